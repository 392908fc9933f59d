"""The JSON Schema of a tariff file, for editors."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from tariffs.schema.files import TariffFile


class _ForToml(GenerateJsonSchema):
    """Writes a schema for TOML, which has no null, and leaves out the titles that only repeat a field's name."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        written = super().default_schema(schema)
        # An empty table's default would list its fields as null.
        if written.get("default") is None or isinstance(written["default"], dict):
            written.pop("default", None)
        return written

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def tariff_schema() -> dict[str, Any]:
    """Return the schema. It has each field's type and limits; how the fields fit together is left to `tariff check`."""
    schema = TariffFile.model_json_schema(schema_generator=_ForToml)
    return {"$schema": _ForToml.schema_dialect, **schema, "title": "gasledger tariff file"}
