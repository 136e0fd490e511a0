#!/usr/bin/env python3
"""Build, try and test MeshCodec. Needs only Python 3.11 or later: all else is installed under .cache/."""

import argparse
import sys

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit("build.py needs Python 3.11 or later")

from tools import checks, demo, extension, suites
from tools.environments import SetupError


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog="With no command: write the extension's zips to dist/."
    )
    parser.add_argument("--all-platforms", action="store_true", help="validated zips for Windows, macOS and Linux")
    commands = parser.add_subparsers(dest="command")
    commands.add_parser("demo", help="simulate, compress and render a cloth in Blender, into out/demo/")
    commands.add_parser("check", help="lint, formatting, types and import directions")
    test = commands.add_parser("test", help="the core's tests, and the extension's in each Blender")
    test.add_argument("--only", action="append", choices=suites.NAMES, help="run just this suite; may be repeated")
    arguments = parser.parse_args()
    try:
        if arguments.command == "demo":
            return demo.run_demo()
        if arguments.command == "check":
            return checks.run_checks()
        if arguments.command == "test":
            return suites.run_suites(arguments.only or suites.NAMES)
        for archive in extension.build_release() if arguments.all_platforms else extension.build_here():
            print(f"{archive} ({archive.stat().st_size / 1e6:.0f} MB)")
        return 0
    except SetupError as error:
        print(f"build.py: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
