"""Messages are written once, for the command line. A Python caller reads them with keywords in place of flags."""

import re

_SWITCHES = {"force", "no-prefect", "backtest", "scheduled", "curve", "daily", "stress", "free-ends", "publishable"}
_SWITCHES |= {"fetch-weather", "clean", "one-fleet", "fair-weather", "keep-connections"}
# Words that follow a flag as its value, and not as the rest of a sentence.
_CHOICES = "loglaplace|learned|independent|robust|expected|two-stage|mean|slm|mlm|scenario"
_VALUE = rf"(?:{_CHOICES}|[A-Z0-9][A-Z0-9_,-]*(?:\.+[\w-]+)*)(?![\w])(?<!,)"
_FLAG = re.compile(rf"(?<![^\s(`])--([a-z][a-z0-9-]*)(?![\w/]|\.\w)(?: ({_VALUE}))?")
_COMMAND = re.compile(r"\bknockon ([a-z]+)((?: [A-Z]+)?)((?: --[a-z][^`\n]*?)+)(?=`|\.?$|\. )", re.MULTILINE)


def with_keywords(message: str) -> str:
    """`Run: knockon fit --out lake --force` becomes `Run: knockon.fit(out="lake", force=True)`."""
    return _FLAG.sub(lambda flag: _keyword(flag[1], flag[2]), _COMMAND.sub(_call, message))


def _call(command: re.Match[str]) -> str:
    options = (option.partition(" ") for option in command[3].split(" --")[1:])
    keywords = [_assignment(name, value) if value else f"{_name(name)}=True" for name, _, value in options]
    return f"knockon.{command[1]}({', '.join([*command[2].split(), *keywords])})"


def _keyword(flag: str, value: str | None) -> str:
    if flag == "json" or flag in _SWITCHES:
        return ("to_dict()" if flag == "json" else f"{_name(flag)}=True") + (f" {value}" if value else "")
    return _assignment(flag, value) if value else f"`{_name(flag)}`"


def _assignment(flag: str, value: str) -> str:
    is_number = value.isdecimal() and flag not in ("months", "train", "score")
    return f"{_name(flag)}={value}" if is_number else f'{_name(flag)}="{value}"'


def _name(flag: str) -> str:
    return flag.replace("-", "_")
