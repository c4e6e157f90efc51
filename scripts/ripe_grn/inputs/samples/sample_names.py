"""Match the samples of a matrix with those of a sheet, whose names may be written differently."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from ripe_grn.inputs.samples.labels import shared_start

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


def _parts(name: str) -> tuple[str, ...]:
    """R turns `1-a` into `X1.a` when it reads a header."""
    return tuple(re.findall(r"[^\W_]+", re.sub(r"^x(?=\d)", "", name.casefold())))


def _loose(names: set[str], listed: set[str]) -> dict[str, str]:
    """Equal names, and among the rest those that differ by case and punctuation alone."""
    found = {name: name for name in names & listed}
    if names - listed and listed - names:
        ours = {name: _parts(name) for name in names - listed}
        theirs = {name: _parts(name) for name in listed - names}
        times = Counter(ours.values()) + Counter(theirs.values())
        by_key = {key: name for name, key in theirs.items() if key and times[key] == 2}
        found |= {name: by_key[key] for name, key in ours.items() if key in by_key}
    return found


def _cores(names: set[str]) -> dict[str, tuple[str, ...]]:
    """The names' parts, without an ending that all share, as STAR's `Aligned.out.bam`."""
    tail = shared_start([name[::-1] for name in names])[::-1] if len(names) > 2 else ""
    joint = re.search(r"[\W_]|Aligned|ReadsPerGene", tail)
    cut = len(tail) - joint.start() if joint else 0
    return {name: _parts(name[: len(name) - cut]) for name in names}


def _within(long: dict[str, tuple[str, ...]], short: dict[str, tuple[str, ...]]) -> Match:
    """For each long name the longest of the short ones that it holds."""
    known = defaultdict(list)
    for name, parts in short.items():
        known[parts].append(name)
    sizes = sorted({len(parts) for parts in known if 0 < len(parts) <= _MOST_PARTS}, reverse=True)
    holders, rivals = defaultdict(list), {}
    for name, parts in sorted(long.items()):
        for size in sizes:
            runs = {parts[at : at + size] for at in range(len(parts) - size + 1)}
            if held := sorted(other for run in runs for other in known.get(run, ())):
                if held[1:]:
                    rivals[name] = held
                else:
                    holders[held[0]].append(name)
                break
    rivals |= {name: found for name, found in holders.items() if found[1:]}
    return Match({found[0]: name for name, found in holders.items() if not found[1:]}, rivals, True)


def match_names(names: set[str], listed: set[str], partly: bool = True) -> Match:
    """Pair the names one to one. Parts of names count only if `partly`, and most would be lost.

    >>> match_names({"bam/p1.sorted.bam", "bam/p10.sorted.bam"}, {"p1", "p2"}).listed
    {'bam/p1.sorted.bam': 'p1'}
    """
    whole = Match(_loose(names, listed))
    if not partly or 2 * len(whole.listed) > min(len(names), len(listed)) or not (names and listed):
        return whole
    options = [whole]
    for parts in (lambda some: {name: _parts(name) for name in some}), _cores:
        ours, theirs = parts(names), parts(listed)
        turned = _within(theirs, ours)
        pairs = {name: other for other, name in turned.listed.items()}
        options += [_within(ours, theirs), Match(pairs, turned.rivals, True)]
    best = max(
        options, key=lambda match: (len(match.listed) + len(match.rivals), -len(match.rivals))
    )
    # A few chance fits, as of `A` in `A_old`, are no convention.
    return best if 2 * len(best.listed | best.rivals) >= min(len(names), len(listed)) else whole
