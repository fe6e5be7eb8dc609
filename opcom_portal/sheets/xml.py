"""Parses uploaded XML with entities and the network off."""

import codecs
from typing import TypeAlias

from lxml import etree

from opcom_portal.market.language import gettext as _
from opcom_portal.sheets import limits
from opcom_portal.sheets.faults import Fault, FileRefused
from opcom_portal.sheets.grid import tidy

Element: TypeAlias = etree._Element


def looks_like_xml(data: bytes) -> bool:
    start = data[:200].removeprefix(codecs.BOM_UTF8).lstrip(b"\xff\xfe\x00 \t\r\n")
    return start.startswith(b"<")


def parse(data: bytes) -> Element:
    """The root element. Refuses a file that is too large, is not well-formed or declares a document type."""
    limits.check_size(len(data))
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(data.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        raise FileRefused(
            [Fault(_("The file is not well-formed XML: %(cause)s") % {"cause": error.msg})],
            code="file.malformed_xml",
        ) from error
    if root.getroottree().docinfo.doctype:
        message = _("An XML file with a document type declaration is not read.")
        raise FileRefused(message, code="file.xml_doctype")
    return root


def _path(names: str) -> str:
    return "/".join("{*}" + name for name in names.split("/"))


def find_all(element: Element, names: str) -> list[Element]:
    """By local names, such as `Acct/Id`, in any namespace."""
    return list(element.iterfind(_path(names)))


def text(element: Element, *paths: str) -> str:
    """The text at the first of the paths that has any."""
    for names in paths:
        if content := tidy(element.findtext(_path(names)) or ""):
            return content
    return ""


def fault(element: Element, message: str) -> Fault:
    return Fault(message, _("line %(line)s") % {"line": element.sourceline})
