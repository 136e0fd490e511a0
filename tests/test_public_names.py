"""The public names are a promise. Adding to the snapshot is fine; changing or removing a line breaks programs."""

import dataclasses
import inspect
import subprocess
import sys
from pathlib import Path

import meshcodec_core as mc

SNAPSHOT = Path(__file__).with_name("public_names.txt")


def signature(function):
    """Without the fields that a dataclass keeps to itself, which its repr leaves out too."""
    fields = dataclasses.fields(function) if dataclasses.is_dataclass(function) else ()
    hidden = {field.name for field in fields if field.kw_only and not field.repr}
    parameters = inspect.signature(function).parameters.values()
    plain = [one.replace(annotation=one.empty) for one in parameters if one.name not in hidden]
    return str(inspect.Signature(plain)).replace(repr(mc.Limits()), "Limits()")


def public_names():
    for name in sorted(mc.__all__):
        value = getattr(mc, name)
        if inspect.isfunction(value):
            yield name + signature(value)
        elif inspect.isclass(value) and issubclass(value, Exception):
            yield f"{name}: {', '.join(base.__name__ for base in value.__bases__)}"
        elif inspect.isclass(value):
            yield name + signature(value)
            fields = {field.name for field in dataclasses.fields(value)} if dataclasses.is_dataclass(value) else set()
            for member in sorted(set(vars(value)) - fields):
                if not member.startswith("_"):
                    method = getattr(value, member)
                    yield f"{name}.{member}{signature(method) if callable(method) else ''}"
    for codec in mc.CODECS.values():
        for name, option in codec.options.described().items():
            allowed = " | ".join(option.choices) or f"{option.least:g} to {option.most:g}"
            yield f"{codec.name}: {name}={option.default!r} ({allowed})"


def test_the_public_names_match_the_snapshot():
    assert list(public_names()) == SNAPSHOT.read_text("utf-8").splitlines()


def test_listing_the_codecs_loads_no_numpy():
    script = "import sys, meshcodec_core as mc; assert mc.CODECS and 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], cwd=SNAPSHOT.parent.parent, check=True)
