"""Keys and values as people type them, put into the schema's own spelling."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

_DECIMAL_COMMA = re.compile(r"(?![-+]?[1-9]\d{0,2},\d{3}$)[-+]?\d+,\d+")  # 1,500 could be either

Node = Mapping[str, Any]


def folded(name: object) -> str:
    """The same for any letter case, and for a space, a hyphen or an underscore between words."""
    return re.sub(r"[-_\s]+", "_", str(name).strip()).casefold()


@dataclass(frozen=True)
class Shape:
    """What a JSON schema allows in one place."""

    definitions: Mapping[str, Node]
    forms: Sequence[Node]

    @classmethod
    def of(cls, schema: Node) -> Shape:
        return cls(schema["$defs"], [schema])

    @property
    def key_names(self) -> list[str]:
        return [name for form in self.forms for name in form.get("properties", {})]

    def at(self, *location: str | int) -> Shape:
        shape = self
        for part in location:
            inner = (
                form.get("properties", {}).get(part) or form.get("items") or form.get("additionalProperties")
                for form in shape.forms
            )
            shape = Shape(self.definitions, [form for node in inner if node for form in self._forms(node)])
        return shape

    def respelt(self, value: Any) -> Any:
        """What cannot be matched stays as it is, for the schema to refuse."""
        if isinstance(value, Mapping):
            return self._respelt_keys(value)
        if isinstance(value, list | tuple):
            return [self._respelt_item(item) for item in value]
        if self._allows("array"):  # one item needs no brackets
            return self._respelt_item(value)
        if isinstance(value, str):
            if self._allows("number") and _DECIMAL_COMMA.fullmatch(value):
                return value.replace(",", ".")
            return _among(value, (choice for form in self.forms for choice in form.get("enum", [])))
        if isinstance(value, bool):  # as a number, "off" would pass for 0 and "yes" for 1
            return str(value).lower() if self._allows("number") or self._allows("integer") else value
        is_digits = isinstance(value, int | date)  # a folder 2020, say
        return str(value) if is_digits and self._allows("string") and not self._allows("integer") else value

    def _respelt_item(self, item: Any) -> Any:
        """A list that the schema leaves open still shows its usual items in its default."""
        defaults = [form["default"] for form in self.forms if isinstance(form.get("default"), list)]
        usual = [name for default in defaults for name in default if isinstance(name, str)]
        return self.at(0).respelt(_among(item, usual) if isinstance(item, str) else item)

    def _respelt_keys(self, given: Mapping[Any, Any]) -> dict[Any, Any]:
        names = [name for form in self.forms for name in form.get("propertyNames", {}).get("enum", [])]
        result: dict[Any, Any] = {}
        for typed, value in given.items():
            key = _among(typed, [*self.key_names, *names])
            shape = self.at(key)
            is_left_blank = value is None and key in self.key_names and not shape._allows("null")
            if not is_left_blank:
                result[key] = merged(result.get(key), shape.respelt(value))
        return result

    def _allows(self, json_type: str) -> bool:
        return any(form.get("type") == json_type for form in self.forms)

    def _forms(self, node: Node | bool) -> Iterator[Node]:
        if isinstance(node, Mapping):
            form = self.definitions[node["$ref"].rpartition("/")[2]] if "$ref" in node else node
            yield form
            for other in form.get("anyOf", []):
                yield from self._forms(other)


def merged(base: Any, changes: Any) -> Any:
    if isinstance(base, Mapping) and isinstance(changes, Mapping):
        return {**base, **{key: merged(base.get(key), value) for key, value in changes.items()}}
    return changes


def _among(typed: Any, names: Iterable[Any]) -> Any:
    return next((name for name in names if folded(name) == folded(typed)), typed)
