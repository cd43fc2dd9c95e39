"""Ways to alter, sign and lock a PDF."""

from datetime import datetime

import pypdf
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs7
from pypdf import generic
from pypdf.generic import ArrayObject, DictionaryObject, NameObject


def edited(pdf, target, change):
    writer = pypdf.PdfWriter(clone_from=pdf)
    change(writer)
    writer.write(target)
    return target


def as_object(value):
    match value:
        case generic.PdfObject():
            return value
        case dict():
            return DictionaryObject({NameObject(k): as_object(v) for k, v in value.items()})
        case list() | tuple():
            return ArrayObject(map(as_object, value))
        case bytes():
            return generic.ByteStringObject(value)
    return NameObject(value) if isinstance(value, str) else generic.FloatObject(value)


def drawing(strokes, page=0):
    """Draws on top of a page."""

    def change(writer):
        content = writer.pages[page].get_contents()
        content.set_data(b"q\n" + content.get_data() + b"\nQ\n" + strokes)
        writer.pages[page].replace_contents(content)

    return change


def annotation(**entries):
    entries = {"Rect": (60, 600, 500, 700)} | entries
    return lambda writer: writer.add_annotation(
        0, as_object({f"/{k}": v for k, v in entries.items()})
    )


def _signed_data():
    key, name = (
        ec.generate_private_key(ec.SECP256R1()),
        x509.Name.from_rfc4514_string("CN=Synthetic"),
    )
    days = datetime(2026, 1, 1), datetime(2027, 1, 1)
    certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, *days).sign(
        key, hashes.SHA256()
    )
    signing = pkcs7.PKCS7SignatureBuilder(b"annex").add_signer(certificate, key, hashes.SHA256())
    return signing.sign(serialization.Encoding.DER, [pkcs7.PKCS7Options.DetachedSignature])


def signature(box=(0, 0, 0, 0)):
    """In the form of a real one. `verify` leaves its validity to a PDF reader."""

    def change(writer):
        value = {"/ByteRange": [0, 1, 2, 3], "/Contents": _signed_data()}
        field = annotation(Subtype="/Widget", FT="/Sig", Rect=box, V=value)(writer)
        writer.root_object[NameObject("/AcroForm")] = as_object(
            {"/Fields": [field.indirect_reference]}
        )

    return change


def locked_and_then_signed(pdf, target, algorithm):
    """PDF leaves the contents of a signature plain, where pypdf would encrypt them."""

    class Plain(generic.PdfObject):
        def clone(self, *_, **__):
            return self

        def write_to_stream(self, stream, *_):
            stream.write(b"<" + _signed_data().ljust(2048, b"\0").hex().encode() + b">")

    def change(writer):
        signature()(writer)
        writer.pages[0].annotations[-1].get_object()["/V"][NameObject("/Contents")] = Plain()
        writer.encrypt("", "owner", algorithm=algorithm)

    return edited(pdf, target, change)
