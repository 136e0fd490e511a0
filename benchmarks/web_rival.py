"""`web_rival FILE DECODES [MODULE...]`: Python's side of the part `web`, in milliseconds, as web.js is Node's."""

import json
import sys
import time
from importlib import import_module
from pathlib import Path


def main(path: str, count: str, *modules: str) -> None:
    data, start = Path(path).read_bytes(), time.perf_counter()
    decode = import_module("meshcodec_core").decode
    for module in modules:
        import_module(module)
    imports, known, decodes = 1e3 * (time.perf_counter() - start), set(sys.modules), []
    for _ in range(int(count)):
        start = time.perf_counter()
        decode(data)
        decodes.append(1e3 * (time.perf_counter() - start))
    late = [name for name in sys.modules if name not in known and name.startswith(("meshcodec_core", "numpy", "scipy"))]
    print(json.dumps({"imports": imports, "decodes": decodes, "modules": late}))


if __name__ == "__main__":
    main(*sys.argv[1:])
