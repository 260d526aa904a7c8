"""The one-line changes that can be made to a C file."""

import hashlib
import re
from dataclasses import dataclass

COMMENT_OR_LITERAL = re.compile(r'/\*.*?\*/|"(?:\\.|[^"\\])*"|\'(?:\\.|[^\'\\])*\'', re.S)
NUMBER = re.compile(r"(?<![\w.])\d+(\.\d+)?(e[-+]?\d+)?(?![\w.])")
CONDITION = re.compile(r"^\s*(?:\} else )?if \((.*)\) \{$")
ASSIGNMENT_OR_CALL = re.compile(r"^\s+(?:\(void\))?\*?[\w.>\[\]-]+(?: [-+*/|&]?= .*|\(.*\)|\+\+|--);$")

# clang-format puts spaces round a binary operator, which tells it from a sign or a pointer.
SWAPS = [
    (" < ", " > "), (" > ", " < "), (" <= ", " > "), (" >= ", " < "),
    (" < ", " <= "), (" > ", " >= "), (" == ", " != "), (" != ", " == "),
    (" + ", " - "), (" - ", " + "), (" * ", " / "), (" / ", " * "),
    (" += ", " -= "), (" -= ", " += "), (" && ", " || "), (" || ", " && "),
    (" true", " false"), (" false", " true"),
]


@dataclass(frozen=True)
class Change:
    path: str
    line: int  # counted from 0
    before: str
    after: str

    def key(self):
        """Names the change in a way that outlives edits elsewhere in the file."""
        return f"{self.path}: {self.before.strip()} => {self.after.strip()}"


def draw(*words):
    """A random number that depends on the words alone, so that other edits keep the sample."""
    return int.from_bytes(hashlib.sha256(repr(words).encode()).digest()[:8], "big")


def blank_out(match):
    return re.sub(r"[^\n]", "\0", match.group())


def rewritings(text, code):
    """Every changed form of a line. `code` is the line with comments and strings blanked out."""
    for old, new in SWAPS:
        for match in re.finditer(re.escape(old), code):
            yield text[: match.start()] + new + text[match.end() :]
    for match in NUMBER.finditer(code):
        is_real = match.group(1) or match.group(2)
        number = f"(2 * {match.group()})" if is_real else str(int(match.group()) + 1)
        yield text[: match.start()] + number + text[match.end() :]
    if match := CONDITION.match(code):
        start, end = match.span(1)
        yield f"{text[:start]}!({text[start:end]}){text[end:]}"
    if ASSIGNMENT_OR_CALL.match(code) and code.count("(") == code.count(")"):
        yield ";"


def changes_of(path, seed):
    """One change for each line that allows any, with its place in the sample's order."""
    source = path.read_text()
    codes = COMMENT_OR_LITERAL.sub(blank_out, source).split("\n")
    repeats = {}
    for line, (text, code) in enumerate(zip(source.split("\n"), codes)):
        choices = [] if code.startswith("#") else list(rewritings(text, code))
        if choices:
            repeats[text] = repeats.get(text, 0) + 1
            name = (seed, str(path), text, repeats[text])
            after = choices[draw("choice", *name) % len(choices)]
            yield draw("order", *name), Change(str(path), line, text, after)
