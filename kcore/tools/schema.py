"""`make schema` writes the JSON Schema of a parameter file, for editors."""

import json

from kcore.new_test.template import SCHEMA
from kcore.parameters.model import Parameters
from kcore.tools.source import ROOT

if __name__ == "__main__":
    text = json.dumps(Parameters.model_json_schema(), indent=1, ensure_ascii=False)
    (ROOT / "params" / SCHEMA).write_bytes(f"{text}\n".encode())
