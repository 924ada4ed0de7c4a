"""Loading a user's own file of problems and solvers."""

import hashlib
import sys
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from optim import InputError
from runners.io.files import read_bytes
from runners.studies import neighbours


def load_plugins(paths: Iterable[Path] | None) -> None:
    """Run Python files, which register what they define. Their code travels to workers with each run."""
    beside: dict[str, neighbours.Source] = {}
    for path in paths or ():
        source = read_bytes(path)
        imported = neighbours.imported_by(source, path.resolve().parent)
        for name, module in imported.items():
            if beside.setdefault(name, module).code != module.code:
                raise InputError(
                    f"{path}: it imports {module.file}, and another plug-in imports {beside[name].file}; rename one"
                )
        neighbours.make_importable(imported)
        _load(path, source)


def _load(path: Path, source: bytes) -> None:
    import cloudpickle

    module = ModuleType(f"maintopt_plugin_{hashlib.sha256(source).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, path, "exec"), vars(module))
    except Exception as error:
        raise InputError(
            f"{path}: it fails to load ({type(error).__name__}: {error}); run it with python to see where"
        ) from error
    cloudpickle.register_pickle_by_value(module)
