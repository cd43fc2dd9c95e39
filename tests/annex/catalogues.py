"""Every text to translate. `python -m tests.annex.catalogues` adds new ones to the catalogues."""

import ast
import json

from babel.messages import Catalog
from babel.messages.pofile import write_po

from kcore.annex.language import CATALOGUES, catalogue
from kcore.legacy.texts import REWORDED
from kcore.parameters.fields import Section
from kcore.pdf.document import paragraphs
from kcore.worksheet.glossary import glossary
from tests.support import ROOT

TRANSLATED = ("fr", "ru")


def sections(model):
    for each in sorted(model.__subclasses__(), key=lambda each: each.__name__):
        if each.__module__.startswith("kcore."):
            yield each
            yield from sections(each)


def messages():
    found = [caption for caption, _ in glossary().values()]
    for path in sorted((ROOT / "kcore").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            match node:
                case ast.Call(
                    func=ast.Name(id="tr" | "N_" | "Note" | "WarningNote" | "refusal")
                    | ast.Attribute(attr="tr"),
                    args=[ast.Constant(value=text), *_],
                ):
                    found.append(text)
    for path in sorted([*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("tests/filed/*/*.ipynb")]):
        for cell in json.loads(path.read_bytes())["cells"]:
            found += [REWORDED.get(text, text) for text in paragraphs(cell)]
    for model in sections(Section):
        found += [field.title for field in model.model_fields.values() if field.title]
        found += model.helps().values()
    return list(dict.fromkeys(found))


def write_catalogue(code, translations):
    entries = Catalog(code)
    for text in messages():
        entries.add(text, translations.get(text, ""))
    with (CATALOGUES / f"{code}.po").open("wb") as file:
        file.write(b'# Model-translated.\nmsgid ""\n')
        file.write(b'msgstr "Content-Type: text/plain; charset=utf-8\\n"\n\n')
        write_po(file, entries, width=100, omit_header=True)


if __name__ == "__main__":
    for code in TRANSLATED:
        write_catalogue(code, catalogue(code))
