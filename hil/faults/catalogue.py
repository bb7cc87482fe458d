"""Every kind of fault by name: the built-in ones, and those that users add."""

import functools
import importlib.util
import os
import re
import sys
from pathlib import Path

from hil.config.files import did_you_mean
from hil.errors import BadInputError
from hil.faults import controller
from signal_gen.faults import crossing, front_end, track
from signal_gen.faults.model import FaultKind

PLUGIN_VARIABLE = "LXBENCH_FAULTS"
BUILT_IN = (*track.KINDS, *front_end.KINDS, *controller.KINDS, *crossing.KINDS)
_added: dict[str, FaultKind] = {}


def register_fault(kind: FaultKind) -> None:
    """Add a kind of fault to the catalogue. Registering a name of one's own again replaces it."""
    if not re.fullmatch(r"[a-z][a-z0-9_]*", kind.name):
        raise BadInputError(f"fault {kind.name!r}: a name has only small letters, digits and underscores")
    if any(kind.name == known.name for known in BUILT_IN):
        raise BadInputError(f"fault {kind.name}: that name is built in")
    _added[kind.name] = kind


def added_faults() -> tuple[FaultKind, ...]:
    for path in filter(None, os.environ.get(PLUGIN_VARIABLE, "").split(os.pathsep)):
        _load_plugin(path)
    return tuple(_added.values())


def fault_kinds() -> dict[str, FaultKind]:
    """The catalogue, by name."""
    return {kind.name: kind for kind in (*BUILT_IN, *added_faults())}


def find_kind(name: str) -> FaultKind:
    kinds = fault_kinds()
    if name not in kinds:
        raise BadInputError(
            f"no fault is called {name!r}{did_you_mean(name, list(kinds))}; see `lxbench faults`"
        )
    return kinds[name]


@functools.cache
def _load_plugin(path: str) -> None:
    name = f"lxbench_faults_{Path(path).stem}"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise BadInputError(f"{PLUGIN_VARIABLE}: {path} is not a Python file")
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise BadInputError(f"{PLUGIN_VARIABLE}: {path} cannot be loaded: {error}") from error
