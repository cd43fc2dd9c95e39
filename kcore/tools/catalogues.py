"""Every text to translate. `make catalogues` adds the new ones to the catalogues, untranslated."""

import json
import re
from collections.abc import Iterator, Mapping

from babel.messages import Catalog
from babel.messages.pofile import write_po

from kcore.annex.language import CATALOGUES, catalogue
from kcore.legacy.texts import REWORDED
from kcore.parameters.fields import Section
from kcore.pdf.document import paragraphs
from kcore.tools.source import LEVELS, ROOT, calls_of
from kcore.worksheet.glossary import glossary

TRANSLATED = ("fr", "ru")
# Their refusals reach only the terminal or a notebook's cell, which speak English.
_IN_ENGLISH = (
    "cli/",
    "verification/",
    "legacy/",
    "steps/",
    "pdf/filed.py",
    "batch/execution.py",
    "batch/batch.py",
    "records/annexes.py",
    "annex/outputs.py",
    "case/order.py",
    "case/result.py",
    "lab/worksheets.py",
    "worksheet/notebooks.py",
    "worksheet/sheet.py",
)


def sections(model: type[Section]) -> Iterator[type[Section]]:
    for each in sorted(model.__subclasses__(), key=lambda each: each.__name__):
        if each.__module__.startswith("kcore."):
            yield each
            yield from sections(each)


def _in_the_source() -> Iterator[str | None]:
    for call in calls_of({"tr", "N_", "Text", *LEVELS}):
        is_english = call.file.startswith(_IN_ENGLISH)
        if call.function == "cell_refusal" or (is_english and call.function in ("refusal", "Text")):
            continue
        yield from call.texts[1:3] if call.function in LEVELS else call.texts[:1]


def messages() -> list[str]:
    found = [caption for caption, _ in glossary().values()]
    found += [text for text in _in_the_source() if text and _has_words(text)]
    for path in sorted([*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("tests/filed/*/*.ipynb")]):
        for cell in json.loads(path.read_bytes())["cells"]:
            found += [REWORDED.get(text, text) for text in paragraphs(cell)]
    for model in sections(Section):
        found += [field.title for field in model.model_fields.values() if field.title]
        found += model.helps().values()
    return list(dict.fromkeys(found))


def _has_words(template: str) -> bool:
    return bool(re.search(r"\w", re.sub(r"\{\w+\}", "", template)))


def write_catalogue(code: str, translations: Mapping[str, str]) -> None:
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
