"""What a module of the SCR is made of: its parts, parameters and supplied amounts."""

import json
from typing import Any

from treatyline.book.database import Connection, records

Json = dict[str, Any]
_SUPPLIED = """select concat_ws(' of segment ', item, used.segment) as name, used.amount, used.net,
        used.lob, used.author, used.evidence, source_file as file, source_sheet as sheet,
        source_row as "row", source_sha256 as sha256
    from intermediate.int_supplied_amounts as used
    inner join (select * exclude (item, segment) from raw.supplied_amounts) using (row_id)
    order by row_id"""
_LISTS = ("legal", "secondary", "unchecked", "supplied")


def module_parts(connection: Connection, module: str, column: str) -> Json:
    """`column` is `amount` or `gross`. A parameter stands under the lowest module that reads it."""
    modules = {row["module"]: row for row in records(connection, "from results.capital_modules")}
    amounts = records(connection, _SUPPLIED)
    parameters = records(connection, "from marts.scr_parameters where author is null")

    def used(name: str) -> set[str]:
        return {item for kind in _LISTS for item in _items(modules[name][kind])}

    def node(name: str) -> Json:
        row, parts = modules[name], _items(modules[name]["parts"])
        own = used(name).difference(*map(used, parts))
        supplied = [amount for amount in amounts if amount["name"] in own]
        # A scenario with a line goes through that line's covers, so its net loss is computed.
        is_computed = column == "amount" and any(amount["lob"] for amount in supplied)
        return {
            "module": name,
            "value": row[column],
            "rule": row["rule"],
            "is_supplied": row["origin"] == "supplied" and not is_computed,
            "supplied": supplied,
            # The close records the parameters of the net figure only.
            "parameters": [
                {"name": one["name"], "value": json.loads(one["value"]), "source": one["source"]}
                for one in parameters
                if one["name"] in own and column == "amount"
            ],
            "parts": [node(part) for part in parts],
        }

    return node(module)


def _items(listed: str | None) -> list[str]:
    return listed.split(", ") if listed else []
