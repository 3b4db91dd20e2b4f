"""Work out from a query's syntax tree which columns and rows each of its columns reads.

It errs towards too many rows: where it cannot tell which rows of a table count, all of them do.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

Node = dict[str, Any]
Pairs = frozenset[tuple[str, str]]
Ref = tuple[int, str]
# The classes of column that a window keeps apart. None is no window.
Partition = frozenset[Ref] | None


class Read(NamedTuple):
    """One column of a table, or with no `column`, whether its rows exist.

    Attributes:
        keys: Pairs of our column and the table's, which are equal on every row that counts.
        through: For a lookup: the table that `keys` lead to, and its pairs with this one.
    """

    table: str
    column: str | None
    keys: Pairs = frozenset()
    through: tuple[str, tuple[tuple[str, str], ...]] | None = None


@dataclass
class Column:
    """`origins` are what it is a copy of, if it is one. `formula` is its last expression if not."""

    reads: set[Read]
    origins: tuple[Read, ...] | None = None
    formula: Node | None = None


@dataclass
class Relation:
    """`filters` and `joins` decide which rows it has, and `rows` is what counting them reads."""

    columns: dict[str, Column] = field(default_factory=dict)
    filters: set[Read] = field(default_factory=set)
    rows: set[Read] = field(default_factory=set)
    joins: set[Read] = field(default_factory=set)

    def renamed(self, names: Iterable[str]) -> "Relation":
        new = dict(zip(self.columns, names, strict=False))

        def moved(reads: Iterable[Read]) -> list[Read]:
            return [
                read._replace(keys=frozenset((new.get(ours, ours), its) for ours, its in read.keys))
                for read in reads
            ]

        columns = {
            new.get(name, name): Column(
                set(moved(own.reads)), own.origins and tuple(moved(own.origins)), own.formula
            )
            for name, own in self.columns.items()
        }
        others = (set(moved(reads)) for reads in (self.filters, self.rows, self.joins))
        return Relation(columns, *others) if new else self


def stored(table: str, columns: Iterable[str], keys: Iterable[str]) -> Relation:
    pairs = frozenset((key, key) for key in keys)
    own = {name: Read(table, name, pairs) for name in columns}
    rows = {Read(table, None, pairs)}
    return Relation({name: Column({read}, (read,)) for name, read in own.items()}, set(), rows)


def relation_of(node: Node, known: Mapping[str, Relation], free: list[list[str]]) -> Relation:
    """`known` has the tables by `schema.table`. Names that nothing here explains go into `free`."""
    known = dict(known) if node["cte_map"]["map"] else known
    for entry in node["cte_map"]["map"]:
        own = relation_of(entry["value"]["query_node"], known, free)
        known = {**known, entry["key"]: own.renamed(entry["value"].get("aliases") or ())}
    if node["type"] == "SELECT_NODE":
        return _Select(node, known, free).relation()
    branches = [relation_of(child, known, free) for child in node["children"]]
    if node["setop_type"] != "UNION_BY_NAME":
        branches = [branch.renamed(branches[0].columns) for branch in branches]
    union = Relation()
    for name in dict.fromkeys(name for branch in branches for name in branch.columns):
        parts = [branch.columns[name] for branch in branches if name in branch.columns]
        is_copy = all(part.origins for part in parts)
        union.columns[name] = Column(
            {read for part in parts for read in part.reads},
            tuple(origin for part in parts for origin in part.origins or ()) if is_copy else None,
            parts[0].formula if len(parts) == 1 else None,
        )
    union.filters = {read for branch in branches for read in branch.filters}
    union.joins = {read for branch in branches for read in branch.joins}
    union.rows = {read for branch in branches for read in branch.rows}
    return union


class _Select:
    def __init__(self, node: Node, known: Mapping[str, Relation], free: list[list[str]]) -> None:
        self.node, self.known, self.free = node, known, free
        self.sources: list[tuple[str, Relation]] = []
        self.is_filtering = True
        self.optional: set[int] = set()
        self.conditions: list[Node] = []
        self.joined: list[Ref] = []
        self.parents: dict[Ref, Ref] = {}
        self.outputs: dict[str, Node | list[Ref]] = {}
        self.visible = self._from(node["from_table"])
        for number, item in enumerate(node["select_list"]):
            self._select(item, number)
        self.copies: dict[Ref, list[str]] = {}
        for name, output in self.outputs.items():
            for ref in self._copied(output):
                self.copies.setdefault(self._class(ref), []).append(name)

    def _from(self, node: Node) -> dict[str, list[Ref]]:
        if node["type"] != "JOIN":
            source = self._source(node).renamed(node.get("column_name_alias") or ())
            self.sources.append((node.get("alias") or node.get("table_name") or "", source))
            return {name: [(len(self.sources) - 1, name)] for name in source.columns}
        left, first = self._from(node["left"]), len(self.sources)
        right, kind = self._from(node["right"]), node["join_type"]
        if kind == "LEFT":
            self.optional |= set(range(first, len(self.sources)))
        shared = node["using_columns"]
        for name in shared:
            self.joined += left[name] + right[name]
            if node["ref_type"] != "ASOF" or name != shared[-1]:
                self._equate(left[name][0], right[name][0])
            if kind in ("FULL", "OUTER"):
                left[name] = left[name] + right[name]
        self.visible = right | left
        for condition in _conjuncts(node.get("condition")):
            is_equal = condition["type"] in ("COMPARE_EQUAL", "COMPARE_NOT_DISTINCT_FROM")
            sides = [self._copied(condition[side]) for side in ("left", "right") if is_equal]
            if sides and all(sides):
                self._equate(sides[0][0], sides[1][0])
                self.joined += sides[0] + sides[1]
            else:
                self.conditions.append(condition)
        return left if kind in ("SEMI", "ANTI") else left | right | left

    def _source(self, node: Node) -> Relation:
        if node["type"] == "BASE_TABLE":
            return self.known[".".join(filter(None, (node["schema_name"], node["table_name"])))]
        if node["type"] == "SUBQUERY":
            return relation_of(node["subquery"]["node"], self.known, self.free)
        if node["type"] == "EXPRESSION_LIST":
            return Relation({f"col{n}": Column(set()) for n in range(len(node["values"][0]))})
        if node["type"] == "PIVOT":
            source, [pivot] = self._source(node["source"]), node["pivots"]
            names = [entry["star_expr"]["column_names"][-1] for entry in pivot["entries"]]
            columns = {name: own for name, own in source.columns.items() if name not in names}
            columns[pivot["unpivot_names"][0]] = Column(set())
            reads = {read for name in names for read in source.columns[name].reads}
            return replace(source, columns=columns | {node["unpivot_names"][0]: Column(reads)})
        if node["type"] == "EMPTY":
            return Relation()
        raise ValueError(f"lineage cannot follow a {node['type']}")

    def _select(self, item: Node, number: int) -> None:
        if item["class"] != "STAR":
            plain = item["column_names"][-1] if item["class"] == "COLUMN_REF" else f"#{number}"
            self.outputs.setdefault(item["alias"] or plain, item)
            return
        columns = self.visible
        if alias := item["relation_name"]:
            place = [name for name, _ in self.sources].index(alias)
            columns = {name: [(place, name)] for name in self.sources[place][1].columns}
        replaced = {entry["key"]: entry["value"] for entry in item["replace_list"]}
        for name, refs in columns.items():
            if name not in item["exclude_list"]:
                self.outputs.setdefault(name, replaced.get(name, refs))

    def _class(self, ref: Ref) -> Ref:
        return self._class(self.parents[ref]) if ref in self.parents else ref

    def _equate(self, one: Ref, other: Ref) -> None:
        if (first := self._class(one)) != (second := self._class(other)):
            self.parents[second] = first

    def _resolved(self, path: list[str]) -> list[Ref]:
        if len(path) == 1:
            return self.visible.get(path[0], [])
        own = (
            at
            for at, (alias, its) in enumerate(self.sources)
            if alias == path[-2] and path[-1] in its.columns
        )
        return [(place, path[-1]) for place in own]

    def _copied(self, output: Node | list[Ref]) -> list[Ref]:
        if isinstance(output, list):
            return output
        if output["class"] == "CAST":
            return self._copied(output["child"])
        return self._resolved(output["column_names"]) if output["class"] == "COLUMN_REF" else []

    def _keys(self, keys: Pairs, place: int, partition: Partition) -> Pairs:
        return frozenset(
            (name, its)
            for ours, its in keys
            if (own := self._class((place, ours))) in self.copies
            and (partition is None or own in partition)
            for name in self.copies[own]
        )

    def _lifted(self, reads: Iterable[Read], place: int, partition: Partition) -> Iterator[Read]:
        """Restate a source's reads in this query's own columns."""
        for read in reads:
            if keys := self._keys(read.keys, place, partition):
                yield read._replace(keys=keys)
            else:
                yield from self._looked_up(read, place, partition) or [
                    Read(read.table, read.column)
                ]

    def _looked_up(self, read: Read, place: int, partition: Partition) -> list[Read]:
        """Find rows by columns that we do not keep, such as a currency, through rows that we do."""
        wanted = {} if read.through else {self._class((place, o)): its for o, its in read.keys}
        for other, (_, source) in enumerate(self.sources):
            matches: dict[tuple[str, Pairs], set[tuple[str, str]]] = defaultdict(set)
            for name, column in source.columns.items():
                if its := wanted.get(self._class((other, name))):
                    for origin in column.origins or ():
                        keys = self._keys(origin.keys, other, partition)
                        own = origin.table, frozenset() if origin.through else keys
                        matches[own].add((str(origin.column), its))
            if matches and all(keys for _, keys in matches):
                return [
                    Read(read.table, read.column, keys, (table, tuple(sorted(pairs))))
                    for (table, keys), pairs in matches.items()
                ]
        return []

    def _column_reads(self, ref: Ref, partition: Partition) -> Iterator[Read]:
        place, source = ref[0], self.sources[ref[0]][1]
        own = source.filters if place in self.optional else set()
        return self._lifted(source.columns[ref[1]].reads | own, place, partition)

    def _reads(self, node: Any, partition: Partition = None) -> Iterator[Read]:
        if isinstance(node, tuple):
            yield from self._column_reads(node, partition)
        elif isinstance(node, list):
            for child in node:
                yield from self._reads(child, partition)
        elif isinstance(node, dict):
            yield from self._expression_reads(node, partition)

    def _expression_reads(self, node: Node, partition: Partition) -> Iterator[Read]:
        kind = node.get("class")
        if kind == "COLUMN_REF":
            path = node["column_names"]
            named = self.outputs.get(path[0]) if len(path) == 1 else None
            if not (found := self._resolved(path) or (named is not node and named)):
                self.free.append(path)
            yield from self._reads(found, partition)
            return
        if kind == "SUBQUERY":
            outer: list[list[str]] = []
            inner = relation_of(node["subquery"]["node"], self.known, outer)
            # A row that only lets another in gives it no value.
            is_test = node["subquery_type"] in ("EXISTS", *["ANY"] * self.is_filtering)
            values = () if is_test else inner.columns.values()
            reads = inner.filters.union(*(column.reads for column in values))
            yield from (Read(read.table, read.column) for read in reads)
            names = [{"class": "COLUMN_REF", "column_names": path} for path in outer]
            yield from self._reads([node.get("child"), names], partition)
            return
        if kind == "WINDOW":
            own = frozenset(self._class(r) for e in node["partitions"] for r in self._copied(e))
            partition = own if partition is None else partition & own
        if kind == "WINDOW" or node.get("function_name") == "count_star":
            yield from self._rows(partition)
        yield from self._reads([*node.values()], partition)

    def _rows(self, partition: Partition) -> Iterator[Read]:
        for place, (_, source) in enumerate(self.sources):
            if place not in self.optional:
                yield from self._lifted(source.rows | source.filters, place, partition)

    def relation(self) -> Relation:
        node, found = self.node, Relation(rows=set(self._rows(None)))
        # A column that joins and is kept only names the row. One that is dropped decides its match.
        choosing = [ref for ref in self.joined if self._class(ref) not in self.copies]
        groups = [group for group in node["group_expressions"] if not self._copied(group)]
        clauses = [node[name] for name in ("where_clause", "having", "qualify")]
        found.filters = set(self._reads([clauses, groups]))
        found.joins = set(
            self._reads([self.conditions, [r for r in choosing if r[0] not in self.optional]])
        )
        if any(modifier["type"] == "LIMIT_MODIFIER" for modifier in node["modifiers"]):
            found.filters |= {
                *self._reads(node["modifiers"], frozenset()),
                *self._rows(frozenset()),
            }
        for place, (_, source) in enumerate(self.sources):
            if place not in self.optional:
                found.filters |= set(self._lifted(source.filters, place, None))
                found.joins |= set(self._lifted(source.joins, place, None))
        self.is_filtering = False
        for name, output in self.outputs.items():
            found.columns[name] = column = Column(set(self._reads(output)))
            if not (refs := self._copied(output)):
                column.formula = output if isinstance(output, dict) else None
                continue
            sources = [(place, self.sources[place][1].columns[own]) for place, own in refs]
            column.formula = sources[0][1].formula
            if all(own.origins for _, own in sources):
                column.origins = tuple(
                    read
                    for place, own in sources
                    for read in self._lifted(own.origins or (), place, None)
                )
        return found


def _conjuncts(condition: Node | None) -> Iterator[Node]:
    if condition and condition["type"] == "CONJUNCTION_AND":
        for child in condition["children"]:
            yield from _conjuncts(child)
    elif condition:
        yield condition
