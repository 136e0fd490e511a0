"""What a format has no place for. Writers say so here."""

from collections.abc import Collection, Sequence

from ..animation import Animation
from ..animation.attributes import REST, TRANSFORM, VISIBLE, described
from ..errors import warn
from .common import listed

_UNSAID = TRANSFORM, REST  # nearly every file from Blender has them, and the positions are in the world anyway


def warn_of_losses(first: Animation, label: str, held: Collection[str], further: dict[str, bool]) -> None:
    """`held` names the attributes that the format takes. `further` says which else it lacks that `first` has."""
    lost = [what for what, present in further.items() if present]
    for name, attribute in first.attributes.items():
        always_visible = name == VISIBLE and not attribute.animated and attribute.values.all()
        if not (name in held or name in _UNSAID or always_visible):
            is_motion = name in first.uv_maps or name in first.colors
            lost.append(f'the motion of "{name}"' if is_motion else described(name))
    say_lost(label, lost)


def say_lost(label: str, lost: Sequence[str]) -> None:
    if lost:
        warn(f"left out what {label} cannot hold: {listed(lost)}; an .npz keeps everything")
