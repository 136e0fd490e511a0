"""The `meshcodec` command. A subcommand's module, and numpy with it, loads only once the flags are known to be good."""

from collections.abc import Sequence
from importlib import import_module

from .console import exit_code
from .parser import build_parser


def main(argv: Sequence[str] | None = None) -> int:
    """Returns 0 when done, 1 for bad input or a failed job, and 2 for wrong usage."""

    def run() -> None:
        arguments = build_parser().parse_args(argv)
        import_module(f".commands.{arguments.command}", __name__).run(arguments)

    return exit_code(run)
