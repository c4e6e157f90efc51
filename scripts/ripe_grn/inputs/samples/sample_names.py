"""Match the samples of a matrix with those of a sheet, whose names may be written differently."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from ripe_grn.inputs.samples.labels import shared_start

Parts = dict[str, tuple[str, ...]]
_PART = re.compile(r"[^\W_]+")
_ZEROS = re.compile(r"(?<!\d)0+(?=\d)")
_MOST_PARTS = 8  # of the shorter name


@dataclass(frozen=True)
class Match:
    """The sheet's name for each of the matrix's that has one.

    `rivals` has the names of either that fit several of the other. A match is `partial` if it
    had to pass over folders, extensions, prefixes or suffixes.
    """

    listed: dict[str, str]
    rivals: dict[str, list[str]] = field(default_factory=dict)
    partial: bool = False

    @property
    def size(self) -> int:
        """The number of names that were found, with or without doubt."""
        return len(self.listed) + len(self.rivals)


def _parts(name: str) -> tuple[str, ...]:
    """R turns `1-a` into `X1.a` when it reads a header, and a spreadsheet `01` into `1`."""
    name = name[name[:1] in "xX" and name[1:2].isdigit() :].casefold()
    return tuple(_PART.findall(_ZEROS.sub("", name)))


def _loose(ours: Parts, theirs: Parts) -> dict[str, str]:
    """The names that differ by case and punctuation alone, where no other does."""
    if not (shared := set(ours.values()) & set(theirs.values()) - {()}):
        return {}
    times = Counter(ours.values()) + Counter(theirs.values())
    by_key = {key: name for name, key in theirs.items() if key in shared and times[key] == 2}
    return {name: by_key[key] for name, key in ours.items() if key in by_key}


def _cores(names: set[str]) -> Parts:
    """The names' parts, without an ending that all share, as STAR's `Aligned.out.bam`."""
    tail = shared_start([name[::-1] for name in names])[::-1] if len(names) > 2 else ""
    joint = re.search(r"[\W_]|Aligned|ReadsPerGene", tail)
    cut = len(tail) - joint.start() if joint else 0
    return {name: _parts(name[: len(name) - cut]) for name in names}


def _middles(names: set[str]) -> tuple[str, Parts]:
    """The letters with which all names start, past any folder, and what differs between them."""
    head = shared_start(list(names)).rstrip("0123456789")
    rests = [name[len(head) :] for name in names]
    tail = shared_start([rest[::-1] for rest in rests]).rstrip("0123456789")
    middles = {name: _parts(name[len(head) : len(name) - len(tail)]) for name in names}
    return re.split(r"[/\\]", head)[-1].casefold(), middles


def _within(long: Parts, short: Parts) -> Match:
    """For each long name the longest of the short ones that it holds."""
    known = defaultdict(list)
    for name, parts in short.items():
        known[parts].append(name)
    sizes = sorted({len(parts) for parts in known if 0 < len(parts) <= _MOST_PARTS}, reverse=True)
    holders, rivals = defaultdict(list), {}
    for name, parts in long.items():
        for size in sizes:
            runs = {parts[at : at + size] for at in range(len(parts) - size + 1)}
            if held := sorted(other for run in runs for other in known.get(run, ())):
                if held[1:]:
                    rivals[name] = held
                else:
                    holders[held[0]].append(name)
                break
    rivals |= {name: sorted(found) for name, found in holders.items() if found[1:]}
    return Match({found[0]: name for name, found in holders.items() if not found[1:]}, rivals, True)


def _partial(ours: Parts, theirs: Parts) -> Iterator[Match]:
    """The ways in which the names of one side may lie within those of the other."""
    for cut in False, True:
        if cut:
            ours, theirs = _cores(set(ours)), _cores(set(theirs))
        yield _within(ours, theirs)
        turned = _within(theirs, ours)
        yield Match({name: other for other, name in turned.listed.items()}, turned.rivals, True)
    if min(len(ours), len(theirs)) > 2:
        (one, ours), (two, theirs) = _middles(set(ours)), _middles(set(theirs))
        if one.endswith(two) or two.endswith(one):  # ko1 is not ctrl1
            yield Match(_loose(ours, theirs), partial=True)


def match_names(names: set[str], listed: set[str], partly: bool = True) -> Match:
    """Pair the names one to one. Parts of names count only if `partly`, and most would be lost.

    >>> match_names({"bam/p1.sorted.bam", "bam/p10.sorted.bam"}, {"p1", "p2"}).listed
    {'bam/p1.sorted.bam': 'p1'}
    """
    exact, most = names & listed, min(len(names), len(listed))
    whole = {name: name for name in exact}
    if len(exact) == most:
        return Match(whole)
    ours, theirs = ({name: _parts(name) for name in some - exact} for some in (names, listed))
    whole |= _loose(ours, theirs)
    best = Match(whole)
    if partly and 2 * len(whole) <= most:
        same = {name: _parts(name) for name in exact}
        for match in _partial(ours | same, theirs | same):
            if (match.size, -len(match.rivals)) > (best.size, -len(best.rivals)):
                best = match
            if len(best.listed) == most:
                break
    # A few chance fits, as of `A` in `A_old`, are no convention.
    return best if 2 * best.size >= most else Match(whole)
