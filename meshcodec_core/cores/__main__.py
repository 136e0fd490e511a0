"""A worker process. Its arguments are the modules to import first."""

import sys

from .worker import serve

if __name__ == "__main__":
    serve(sys.argv[1:])
