import re

from tests.support.messages import read_catalogue, used_messages


def forms(text):
    return [text] if isinstance(text, str) else list(text)


def test_every_message_has_a_romanian_translation_with_the_same_placeholders():
    catalogue = read_catalogue()
    assert {forms(message)[0] for message in used_messages()} == {forms(m.id)[0] for m in catalogue if m.id}
    for message in list(catalogue)[1:]:
        expected = set(re.findall(r"%\(\w+\)s|%%", forms(message.id)[0]))
        for translated in forms(message.string):
            assert translated, message.id
            assert set(re.findall(r"%\(\w+\)s|%%", translated)) == expected, message.id
            assert not set(translated) & set("şţŞŢ"), f"cedilla instead of comma: {translated}"


def test_pages_are_romanian_until_english_is_chosen(market, client):
    client.force_login(market.clerk)
    assert "Ce am de făcut" in client.get("/").text
    client.post("/language/", {"language": "en"})
    assert "Due from me" in client.get("/").text
