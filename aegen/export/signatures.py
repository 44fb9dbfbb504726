"""The signature of each public function, for both the header and the source."""

_COLUMNS = 98

_WORK, _SCRATCH = "{p}_workspace *work", "{p}_scratch *scratch"
_BOX = "const {p}_interval *box"
_STATE = "const {p}_interval *state"
_RESULTS = ("{p}_bounds *bounds", "{p}_sets *sets")
_PARAMETERS = {
    "init": (_WORK, _BOX, *_RESULTS),
    "init_state": (_WORK, _STATE, *_RESULTS),
    "step": (_WORK, *_RESULTS),
    "image": (_WORK, _BOX, *_RESULTS),
    "monitor": (_WORK, _BOX, "long steps", "long *last_safe"),
    "monitor_state": (_WORK, _STATE, "long steps", "long *last_safe"),
    "explain": (f"const {_WORK}", "{p}_cause *cause"),
    "f": (_SCRATCH, _BOX, "{p}_interval *image"),
    "jacobian": (
        _SCRATCH,
        _BOX,
        "int rings",
        "{p}_interval (*jacobian)[{P}_DIMENSION][{P}_INPUTS]",
    ),
    "remainder": (_SCRATCH, _BOX, "int rings", "{p}_interval *rest"),
}


def signature(prefix: str, function: str) -> str:
    opening = f"{prefix}_status {prefix}_{function}("
    first, *others = (text.format(p=prefix, P=prefix.upper()) for text in _PARAMETERS[function])
    lines = [opening + first]
    for parameter in others:
        if len(lines[-1]) + len(parameter) + 3 > _COLUMNS:
            lines[-1] += ","
            lines.append(" " * len(opening) + parameter)
        else:
            lines[-1] += f", {parameter}"
    return "\n".join(lines) + ")"
