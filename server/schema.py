"""Prints docs/messages.schema.json: `python -m frisson.server.schema`."""

import json
from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from .messages import Message


def schema() -> dict[str, Any]:
    return TypeAdapter(Annotated[Message, Field(discriminator="topic")]).json_schema(mode="serialization")


if __name__ == "__main__":
    print(json.dumps(schema(), indent=1))
