"""Keeps the user's spacing and comments, which a YAML writer would tidy or drop."""

from collections.abc import Iterator
from difflib import SequenceMatcher

Patch = tuple[int, int, list[str]]  # from which line, up to which, and what stands there instead


def in_layout_of(original: str, before: str, after: str) -> str:
    """`original` with the change from `before`, its tidied form, to `after`."""
    lines = before.removesuffix("\n").split("\n")
    edits = [_sparing_remarks(lines, patch) for patch in _patches(lines, after)]
    habits = []
    for start, end, own in _patches(lines, original):
        if clashes := [last for first, last, _ in edits if start < last and first < end]:
            start = end = clashes[-1]  # The edit wins, but a comment is never given up.
            own = [line for line in own if _is_remark(line) and line not in lines]
        habits.append((start, end, own))
    for start, end, new in sorted(habits + edits, key=lambda patch: patch[:2], reverse=True):
        lines[start:end] = new
    return "\n".join(lines) + "\n"


def _patches(old: list[str], text: str) -> Iterator[Patch]:
    new = text.removesuffix("\n").split("\n")
    # Without their spaces, lines that differ only in layout pair up.
    a, b = (["".join(line.split()) for line in lines] for lines in (old, new))
    for _, start, end, first, last in SequenceMatcher(None, a, b, autojunk=False).get_opcodes():
        pairs = min(end - start, last - first)  # from the end; the smaller a patch, the better
        if end - start != last - first:
            yield start, end - pairs, new[first : last - pairs]
        for index, line in enumerate(new[last - pairs : last], end - pairs):
            if line != old[index]:
                yield index, index + 1, [line]


def _sparing_remarks(lines: list[str], patch: Patch) -> Patch:
    """To the writer a comment belongs to the line above it; to people, to the line below."""
    start, end, new = patch
    if start == end:
        while start and _is_remark(lines[start - 1]) and _depth(lines[start - 1]) < _depth(new[0]):
            start -= 1
        return start, start, new
    return start, end, new + [old for old in lines[start:end] if _is_remark(old) and old not in new]


def _is_remark(line: str) -> bool:
    return line.lstrip()[:1] in ("", "#")


def _depth(line: str) -> int:
    return len(line) - len(line.lstrip())
