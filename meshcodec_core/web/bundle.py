"""Joins ES modules into one script, so that making a page needs no Node.

It knows only the forms that web/src uses: named imports, and exported declarations.
"""

import re
from pathlib import Path

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "(.+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?:async )?(?:function\*?|class|const) (?:\[(.*?)\]|(\w+))", re.MULTILINE)
_COMMENT = re.compile(r"/\*\*.*?\*/ ?|(?:^| )// [^\n]*", re.DOTALL | re.MULTILINE)


def sources() -> Path:
    """web/src in a checkout. A wheel has it beside the core."""
    root = Path(__file__).parent.parent.parent
    return root / "meshcodec_web" if (root / "meshcodec_web").is_dir() else root / "web" / "src"


def bundled(entry: Path) -> str:
    """Each module becomes an object of its exports, after those that it imports. Comments and indentation go."""
    names: dict[Path, str] = {}
    modules: list[str] = []

    def include(path: Path) -> str:
        if path not in names:
            text = _COMMENT.sub("", path.read_text("utf-8"))
            text = _IMPORT.sub(lambda found: f"const {found[1]} = {include((path.parent / found[2]).resolve())};", text)
            exports = ", ".join(several or one for several, one in _EXPORT.findall(text))
            body = "\n".join(filter(None, (line.removeprefix("export ").strip() for line in text.splitlines())))
            names[path] = f"module{len(names)}"
            modules.append(f"const {names[path]} = (() => {{\n{body}\nreturn {{ {exports} }};\n}})();")
        return names[path]

    include(entry)
    return "\n".join(modules)
