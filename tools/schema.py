"""Writes config/schema.json, for editors, and the table of keys in docs/configuration.md.

python tools/schema.py
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import create_model

from gdvflow.campaign.fields import Section
from gdvflow.campaign.observations import Observations
from gdvflow.campaign.ppp import Ppp
from gdvflow.campaign.receivers import ReceiversSection
from gdvflow.campaign.schema import Campaign

ROOT = Path(__file__).resolve().parent.parent
MANUAL = ROOT / "docs/configuration.md"
MARK = "<!-- The rest is written by `make schema`. -->"

Node = dict[str, Any]


def described_schema() -> Node:
    """pydantic drops the descriptions of the fields that a dataclass inherits."""
    schema = Campaign.model_json_schema()
    for section in (Observations, ReceiversSection, Ppp):
        base = section.__mro__[1]
        inherited = create_model("Base", __base__=Section, settings=(base, ...)).model_json_schema()
        own = schema["$defs"][section.__name__]["properties"]
        for key, node in inherited["$defs"][base.__name__]["properties"].items():
            own[key].setdefault("description", node["description"])
    return schema


SCHEMA = described_schema()


def forms(node: Node) -> list[Node]:
    """What a value may be, with references followed."""
    if "$ref" in node:
        return forms(SCHEMA["$defs"][node["$ref"].rpartition("/")[2]])
    return [form for other in node["anyOf"] for form in forms(other)] if "anyOf" in node else [node]


def rows(section: Node, prefix: str = "") -> Iterator[str]:
    for key, node in section["properties"].items():
        inner = {f"{key}.": form for form in forms(node) if "properties" in form}
        if isinstance(values := node.get("additionalProperties"), dict):
            inner |= {f"{key}.NAME.": form for form in forms(values) if "properties" in form}
        inner |= {
            f"{key}[].": form
            for one in forms(node)
            for form in forms(one.get("items", {}))
            if "properties" in form
        }
        choices = [f"`{choice}`" for form in forms(node) for choice in form.get("enum", [])]
        meaning = " ".join((forms(node)[0] | node).get("description", "").replace("``", "`").split())
        meaning += f" One of {', '.join(choices)}." if choices else ""
        default = "required" if key in section.get("required", []) else "" if inner else _shown(node)
        yield f"| `{prefix}{key}` | {default} | {meaning} |"
        for path, form in inner.items():
            yield from rows(form, prefix + path)


def _shown(node: Node) -> str:
    value = node.get("default")
    return "" if value in (None, [], {}, "") else "`" + json.dumps(value).replace('"', "") + "`"


def derived_files() -> dict[Path, str]:
    introduction = MANUAL.read_text(encoding="utf-8").partition(MARK)[0]
    table = ["| Key | Default | Meaning |", "|---|---|---|", *rows(SCHEMA)]
    return {
        ROOT / "config/schema.json": json.dumps(SCHEMA, indent=1, ensure_ascii=False) + "\n",
        MANUAL: "\n".join([introduction + MARK, "", *table, ""]),
    }


if __name__ == "__main__":
    for path, text in derived_files().items():
        path.write_text(text, encoding="utf-8")
