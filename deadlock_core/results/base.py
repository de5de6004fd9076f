"""What every result can do: give intervals, be looked up by node, and show itself.

A result type is a frozen dataclass that derives from `Result`. It says what `kind` it is, and lists
its rows in `_tables`. Its repr, HTML, data frames and charts all follow from those.
"""

from collections.abc import Mapping
from dataclasses import fields
from datetime import datetime
from numbers import Real
from typing import TYPE_CHECKING, Any, ClassVar, cast

from deadlock_core.errors import DeadlockError, NetworkError
from deadlock_core.model.values import FrozenDict
from deadlock_core.results.estimate import Estimate, Kind, estimate_of
from deadlock_core.results.markup import as_html, as_line, as_text
from deadlock_core.results.table import Row, Table, columns_of, data_frame, part_of
from deadlock_core.spelling import suggestion

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

_SINGLE = (str, Real, Estimate, datetime)


class UnknownNodeError(NetworkError, KeyError):
    """A result was looked up by a name that it does not have."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would put it in quotes.


class Result:
    """The base of every answer. It cannot be changed, and `kind` says how it was obtained.

    `result["Ward"]` gives the part about one node, if the result has such parts.

    >>> from deadlock_core import presets, steady_state
    >>> state = steady_state(presets.two_node())
    >>> state.kind, state["B"].name
    ('exact', 'B')
    """

    _NOT_ESTIMATES: ClassVar[tuple[str, ...]] = ()
    """In a simulated result, a float without an interval is not shown unless it is listed here."""
    # Otherwise Python would try to iterate over a result by looking up 0, 1, 2, ...
    __iter__: ClassVar[Any] = None

    if TYPE_CHECKING:

        @property
        def kind(self) -> Kind | None: ...

    def __init_subclass__(cls) -> None:
        # `dataclass` writes a repr of its own unless the class itself has one.
        cls.__repr__ = Result.__repr__  # type: ignore[method-assign]

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if type(value) is dict:
                object.__setattr__(self, name, FrozenDict(value))

    def estimate(self, name: str, key: Any = None) -> Estimate | None:
        """One figure with its 95% interval, or None if the result does not give that figure.

        Args:
            name: The attribute that holds the figure.
            key: Its key or index, if the attribute holds several figures.

        Raises:
            DeadlockError: There is no such figure, or it is simulated and has no interval.

        >>> from deadlock_core import presets, simulate
        >>> mean = simulate(presets.two_node(), runs=1000, seed=1).estimate("mean")
        >>> mean.kind, mean.low < mean.value < mean.high
        ('simulated', True)
        """
        if not isinstance(name, str) or name.startswith("_") or not hasattr(self, name):
            named = [field for field in self._names() if not isinstance(getattr(self, field), str)]
            known = suggestion(str(name), named)
            raise DeadlockError(f'{type(self).__name__} has no "{name!s:.50}". {known}')
        try:
            value = self._value(name, key)
        except (LookupError, TypeError):
            raise DeadlockError(f'"{name}" has no entry {key!r:.50}.') from None
        if value is None or isinstance(value, Estimate):
            return value
        if isinstance(value, tuple | Mapping):
            raise DeadlockError(f'"{name}" holds several values. Give the key or index of one too.')
        if not isinstance(value, Real) or isinstance(value, bool):
            raise DeadlockError(f'"{name}" is not a figure.')
        if found := self._with_interval(name, key, float(value)):
            return found
        raise DeadlockError(f'"{name}" has no interval in this simulated result.')

    def to_frame(self, table: str | None = None) -> "pd.DataFrame":
        """The result as a pandas DataFrame. A simulated column X comes with X_low and X_high.

        Args:
            table: The name of one of the result's tables, by default the first. "summary" is one
                row of its single figures, which any frame also has in its `attrs`.

        Raises:
            ImportError: pandas is not installed. It comes with the extra `notebook`.
            DeadlockError: The result has no such table.

        >>> from deadlock_core import presets, steady_state
        >>> list(steady_state(presets.two_node()).to_frame().index)
        ['A', 'B']
        """
        tables = self._all_tables()
        if table is not None and table not in tables:
            raise DeadlockError(f'There is no table "{table}". {suggestion(str(table), tables)}')
        frame = data_frame(tables[table or next(iter(tables))])
        frame.attrs.update(self._summary().items())
        return frame

    def plot(self, *measures: str) -> "go.Figure":
        """The result as a Plotly figure, with the 95% interval of whatever is simulated.

        Args:
            measures: Columns of one of the result's tables. By default, the usual ones.

        Raises:
            DeadlockError: The result has no such figures.

        >>> from deadlock_core import presets, steady_state
        >>> steady_state(presets.two_node()).plot("throughput").data[0].y
        ('A', 'B')
        """
        from deadlock_core.results.chart import chart

        title, known = f"{type(self).__name__}: {self.kind}", list[str]()
        for table in self._all_tables().values():
            if not (wanted := measures or table.plotted):
                continue
            rows = list(table.rows)
            numeric = [
                column
                for column in columns_of(rows)
                if any(isinstance(part_of(row.get(column)), Real) for row in rows)
            ]
            drawn = [measure for measure in wanted if measure in numeric]
            if drawn and len(drawn) >= len(measures):
                return chart(title, table._replace(rows=rows, plotted=tuple(drawn)))
            known += numeric
        if unknown := [str(measure) for measure in measures if measure not in known]:
            advice = suggestion(unknown[0], dict.fromkeys(known)) if known else ""
            raise DeadlockError(f'There is no "{unknown[0]:.50}" to plot. {advice}'.strip())
        if measures:
            raise DeadlockError("Those measures are in different tables. Plot them one at a time.")
        why = next(filter(None, map(self._summary().get, ("reason", "note", "problem"))), "")
        raise DeadlockError(f"This {type(self).__name__} has nothing to plot. {why}".strip())

    def __getitem__(self, node: str) -> Any:
        parts = self._by_node()
        if not parts:
            raise UnknownNodeError(f"This {type(self).__name__} has no figures by node.")
        if node not in parts:
            advice = suggestion(str(node), list(map(str, parts)))
            raise UnknownNodeError(f'There is no "{node!s:.50}" in this result. {advice}')
        return parts[node]

    def __contains__(self, node: object) -> bool:
        return node in self._by_node()

    def __repr__(self) -> str:
        values = {"kind": self.kind} | {name: self._cell(name) for name in self._names(True)}
        return as_line(type(self).__name__, values, floats=self.kind != "simulated")

    def __str__(self) -> str:
        return as_text(repr(self), self._tables())

    def _repr_html_(self) -> str:
        return as_html(type(self).__name__, self.kind, self._summary(), self._tables())

    def _ipython_key_completions_(self) -> list[str]:
        return list(self._by_node())

    # What a result type may define.

    def _tables(self) -> dict[str, Table]:
        """The tables by name. The first is the default frame, and may be the "summary"."""
        return {}

    def _with_interval(self, name: str, key: Any, value: float) -> Estimate | None:
        """A figure that is stored as a bare number. None if it is simulated and has no interval."""
        return estimate_of(value, self.kind) if self.kind else None

    def _by_node(self) -> Mapping[Any, Any]:
        """The part about each node. By default, its row of the first table of nodes."""
        for table in self._tables().values():
            if table.keys == ("node",):
                return {row["node"]: FrozenDict(row) for row in table.rows}
        return {}

    def _summary(self) -> dict[str, Any]:
        """The single figures, with how they were obtained."""
        cells = {name: self._cell(name) for name in self._names()}
        return {"kind": self.kind} | {n: c for n, c in cells.items() if isinstance(c, _SINGLE)}

    # What it may use to do so.

    def _cell(self, name: str, key: Any = None) -> Any:
        """A value as it may be shown: if it is simulated, with its interval or not at all."""
        value = self._value(name, key)
        if isinstance(value, float) and name not in self._NOT_ESTIMATES:
            found = self._with_interval(name, key, value)
            return value if found and found.kind != "simulated" else found
        return value

    def _figures(self) -> Row:
        """The single figures that are numbers, as a row of another result's table."""
        summary = self._summary().items()
        return {name: cell for name, cell in summary if isinstance(cell, float | Estimate)}

    def _summary_table(self, *plotted: str) -> Table:
        return Table([self._summary()], plotted=plotted)

    def _all_tables(self) -> dict[str, Table]:
        tables = self._tables()
        return tables if "summary" in tables else tables | {"summary": self._summary_table()}

    def _value(self, name: str, key: Any) -> Any:
        value = getattr(self, name)
        return value if key is None or value is None else value[key]

    def _names(self, for_repr: bool = False) -> list[str]:
        """The public fields, in the order of the constructor's arguments."""
        found = sorted(fields(cast(Any, self)), key=lambda field: bool(field.kw_only))
        return [f.name for f in found if f.name[0] != "_" and (f.repr or not for_repr)]
