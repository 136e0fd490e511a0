import threading

import pytest

from meshcodec_core import threads


@pytest.mark.parametrize("count", [1, 2, 5])
def test_results_keep_their_order_on_as_many_threads_as_allowed(count):
    before = threading.active_count()
    with threads.limited(count):
        results = threads.each(lambda item: (item * item, threading.current_thread()), range(50))
    assert [square for square, _ in results] == [item * item for item in range(50)]
    assert len({thread for _, thread in results}) == count
    assert threading.active_count() == before


def test_work_within_work_shares_the_allowance():
    with threads.limited(4):
        assert threads.each(lambda _: threads.allowed(), range(2)) == [2, 2]
        assert threads.allowed() == 4


@pytest.mark.parametrize("failing", [0, 1])
def test_a_failure_on_any_thread_reaches_the_caller(failing):
    with threads.limited(2), pytest.raises(ZeroDivisionError):
        threads.each(lambda item: 1 / (item - failing), range(9))
