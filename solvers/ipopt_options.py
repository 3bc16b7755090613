"""The IPOPT options in force for a solve, in the types that its library insists on.

Each source overrides the one before, as with the executable: our defaults, those that the model
carries, the caller's, and the options file.
"""

import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
from pyomo.core.base.block import BlockData

Setting = str | int | float
Options = dict[str, Setting]

_DEFAULTS: Options = {
    "sb": "yes",
    # MUMPS can crash the process on a NaN, so IPOPT must look first.
    "check_derivatives_for_naninf": "yes",
}
_DEFAULT_FILE = "ipopt.opt"
_ALIASES = {"maxit": "max_iter", "outlev": "print_level"}
_FOR_THE_EXECUTABLE = ("solver", "wantsol", "halt_on_ampl_error")  # none changes an answer
# IPOPT accepts these at first, and finds only when it runs that it cannot load their library.
_NEED_A_LIBRARY = (
    "linear_solver",
    "linear_system_scaling",
    "dependency_detector",
    "hsllib",
    "pardisolib",
)
_WHOLE = re.compile(
    r"(iters?|iter_max|level|steps|trigger|history|skipping|index|resets|max_soc|soc_method"
    r"|_variables|mem_percent|_order|_scaling|_size|nemin)$"
)
_FILE_TOKEN = re.compile(r'#.*|"[^"]*"|\S+')  # a comment, a quoted text or a word


def refused(name: str, setting: object) -> ValueError:
    """The error for an option that IPOPT does not take."""
    return ValueError(
        f"IPOPT refuses the option {name}={setting!r}. Check its name and its value, "
        f"in the call and in any {_DEFAULT_FILE}."
    )


def suspects(options: Options) -> str:
    """Which options to look at, after IPOPT has ended a run with "invalid option"."""
    named = [name for name in options if name in _NEED_A_LIBRARY]
    if options.get("nlp_scaling_method") == "equilibration-based":
        named.append("nlp_scaling_method")
    cure = "This IPOPT may lack the library for it. Leave it out, or choose another"
    if not named:
        named = [name for name in options if name not in (*_DEFAULTS, "option_file_name")]
        cure = "Check that these go together"
    listed = ", ".join(f"{name}={options[name]!r}" for name in named)
    return f"{listed}. {cure}"


def number(options: Options, name: str, default: float) -> float:
    """The setting of a numeric option."""
    setting = options.get(name, default)
    if isinstance(setting, str):
        raise refused(name, setting)
    return setting


def _typed_setting(name: str, setting: object) -> Setting:
    if isinstance(setting, bool | np.bool_):
        return "yes" if setting else "no"
    if name.endswith(("_file", "_file_name", "lib")):
        return str(setting)
    text = str(setting).lower()  # IPOPT ignores case
    try:
        amount = float(text.replace("d", "e"))  # it takes Fortran's 1d-8 too
    except ValueError:
        return text
    if amount.is_integer() and _WHOLE.search(name):
        return int(amount)
    return amount


def _plain_name(given: str) -> str:
    return _ALIASES.get(given, given).removeprefix("OF_").lower()


def _typed(options: Mapping[str, object]) -> Options:
    typed = {}
    for given, setting in options.items():
        name = _plain_name(given)
        if name not in _FOR_THE_EXECUTABLE:
            typed[name] = _typed_setting(name, setting)
    return typed


def carried_by(model: BlockData, but: Iterable[str] = ()) -> dict[str, object]:
    """The attribute `ipopt_options` of the model and of its blocks. An outer block's wins.

    The options that `but` names, in any spelling, are left out.
    """
    carried: dict[str, object] = {}
    for block in model.block_data_objects(active=True):
        own = getattr(block, "ipopt_options", {})
        carried = {_plain_name(name): setting for name, setting in own.items()} | carried
    for name in but:
        carried.pop(_plain_name(name), None)
    return carried


def _read_file(path: Path) -> Options:
    """Pairs of a name and a setting. Of two settings for one name, IPOPT keeps the first."""
    if not path.is_file():  # IPOPT passes over a missing file too
        return {}
    try:
        text = path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}. Mend or remove it.") from None
    words = [token.strip('"') for token in _FILE_TOKEN.findall(text) if not token.startswith("#")]
    if len(words) % 2:
        raise ValueError(
            f"An option in {path} has no value. Write each as a name, a space and a value."
        )
    options: Options = {}
    for name, setting in zip(words[::2], words[1::2], strict=True):
        options = _typed({name: setting}) | options
    return options


def _from_file(given: Mapping[str, object], file_name: str) -> Options:
    """Pyomo makes an options file of those that start with OF_, and no other is read then."""
    for_file = {name: setting for name, setting in given.items() if name.startswith("OF_")}
    if not for_file:
        return _read_file(Path(file_name))
    if Path(file_name).is_file():
        warnings.warn(f"{file_name} is ignored, since an option starts with OF_.", stacklevel=4)
    return _typed(for_file)


def in_force(model: BlockData, given: Mapping[str, object]) -> Options:
    """All options from all sources. The file is read here, so IPOPT is told to read none."""
    options = _DEFAULTS | _typed(carried_by(model)) | _typed(given)
    file_name = str(options.get("option_file_name", _DEFAULT_FILE))
    return options | _from_file(given, file_name) | {"option_file_name": ""}
