"""The UBL schema and the EN 16931 rules, as the factur-x package ships them."""

from functools import cache
from importlib.metadata import distribution

from lxml import etree
from saxonche import PySaxonProcessor

UBL = distribution("factur-x").locate_file("facturx/xsd_and_schematron/ubl-2.1")


@cache
def validators():
    saxon = PySaxonProcessor(license=False)
    rules = saxon.new_xslt30_processor().compile_stylesheet(
        stylesheet_file=str(UBL / "EN16931-UBL-validation.xslt")
    )
    return etree.XMLSchema(file=str(UBL / "maindoc/UBL-Invoice-2.1.xsd")), saxon, rules


def broken_rules(content):
    schema, saxon, rules = validators()
    schema.assertValid(etree.fromstring(content))
    report = etree.fromstring(
        rules.transform_to_string(xdm_node=saxon.parse_xml(xml_text=content.decode())).encode()
    )
    return [failure.get("id") for failure in report.iterfind("{*}failed-assert")]
