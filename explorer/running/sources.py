"""Where samples come from: an example, a file, a drawing or a saved search."""

import threading
import weakref
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import sample_data
from explorer.reading import Samples, Table
from explorer.running.capacity import Capacity
from solver import InputError
from solver.cells.data import Data
from solver.saving.archive import blaming_the_file
from solver.saving.columns import Arrays
from solver.saving.contents import fingerprint, saved_data, saved_options

OPENING_EXAMPLE = "three-groups"
SIZES = (300, 1200, 2100, 10_000, 42_000, 210_000, 1_000_000, 4_000_000, 14_000_000)

Saved = tuple[dict[str, Any], Arrays]


@dataclass(frozen=True, eq=False)
class Dataset:
    """Samples that are ready to search."""

    data: Data
    title: str
    code: str  # Python that puts the same samples in `samples`.
    read: Samples | None = None  # How they line up with the rows of their file.


@dataclass(frozen=True, eq=False)
class Source:
    """An entry in the list of data."""

    title: str
    load: Callable[[int, Capacity], Dataset | None]  # Takes the size, which only generators use.
    about: str = ""
    credit: str = ""
    settings: dict[str, Any] = field(default_factory=dict)  # What choosing it also chooses.
    table: Callable[..., Table] | None = None  # For choosing other columns.
    saved: Saved | None = None


_in_use: weakref.WeakValueDictionary[Hashable, Dataset] = weakref.WeakValueDictionary()
_building: weakref.WeakValueDictionary[Hashable, Any] = weakref.WeakValueDictionary()
_lock = threading.Lock()


def shared(key: Hashable, build: Callable[[], Dataset]) -> Dataset:
    """One copy for all sessions, with its cell trees, for as long as any of them uses it."""
    with _lock:
        building = _building.setdefault(key, threading.RLock())
    with building:
        dataset = _in_use[key] = _in_use.get(key) or build()
    return dataset


def example_source(name: str) -> Source:
    """A built-in example."""
    example = sample_data.EXAMPLES[name]

    def load(size: int, capacity: Capacity) -> Dataset:
        arguments = (name, size) if example.generator else (name,)

        def build() -> Dataset:
            capacity.check_memory(size * 3 * 8 if example.generator else 0)
            samples, columns = sample_data.load(name, size)
            code = f"import sample_data\n\nsamples, columns = sample_data.load({', '.join(map(repr, arguments))})"
            return Dataset(Data(samples, columns, ":".join(map(str, ["example", *arguments]))), example.title, code)

        return shared(arguments, build)

    settings = {name: getattr(example, name) for name in ("problem", "method", "k", "size", "group_size")}
    return Source(example.title, load, example.shows, example.credit, settings)


EXAMPLES = {name: example_source(name) for name in sample_data.EXAMPLES}


def file_source(name: str, table: Callable[..., Table], columns: Sequence[str] | None = None, **choices: Any) -> Source:
    """Some columns of a file. `choices` are the arguments of `read_samples` that are not left to their defaults."""
    arguments = {"columns": columns and list(columns), **choices}
    given = "".join(f", {key}={value!r}" for key, value in arguments.items() if value is not None)
    code = f"read_samples({name!r}{given})"

    def load(size: int, capacity: Capacity) -> Dataset:
        def build() -> Dataset:
            capacity.check_memory(table().row_count * len(columns or table().suggested) * 8)
            read = table().select(columns, standardize=bool(choices.get("standardize")))
            data = Data(read.samples, read.columns, name)
            return Dataset(data, name, f"from explorer import read_samples\n\nsamples = {code}", read)

        return shared((table, code), build)

    return Source(name, load, settings={"method": "auto"}, table=table)


def fixed_source(dataset: Dataset, about: str = "") -> Source:
    """Samples that are already in memory."""
    return Source(dataset.title, lambda size, capacity: dataset, about)


def given_dataset(data: Data, read: Samples | None = None) -> Dataset:
    """Samples that came from a program."""
    return Dataset(data, "Your data", "# `samples` is what you gave to Explorer.", read)


def drawn_dataset(points: list[tuple[float, float]]) -> Dataset:
    """Samples that were clicked."""
    return Dataset(Data(np.array(points), ("x", "y")), "Your drawing", f"samples = {points!r}")


def saved_source(name: str, saved: Saved, others: Sequence[Callable[[Capacity], Dataset | None]]) -> Source:
    """A saved search. If it does not hold its samples, they are its example's or among `others`."""
    header, arrays = saved
    with blaming_the_file():
        options, own, (rows, columns) = saved_options(header, {}), saved_data(header, arrays), header["data"]["shape"]
        kind, _, example = str(header["data"]["source"]).partition(":")
    example = example.partition(":")[0]
    if kind == "example" and example in EXAMPLES and rows <= SIZES[-1]:
        others = [lambda capacity: EXAMPLES[example].load(rows, capacity), *others]

    def load(size: int, capacity: Capacity) -> Dataset:
        if own is not None:
            code = f"# The samples are in the saved search: search = Search.load({name!r})"
            return shared(own, lambda: Dataset(own, name, code))
        for other in others:
            if (dataset := other(capacity)) and fingerprint(dataset.data) == header["data"]["sha256"]:
                return dataset
        raise InputError(
            f"This saved search does not hold its samples, {rows:,} rows by {columns:,} columns, and the data here "
            "is different. Open its data with the same columns first, then the saved search."
        )

    names = ("problem", "k", "method", "seed", "tolerance", "heuristics", "order", "rules_off", "group_size")
    settings = {key: getattr(options, key) for key in names}
    return Source(name, load, "A saved search, with its whole history.", settings=settings, saved=saved)
