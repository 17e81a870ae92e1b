import json
import re
from pathlib import Path

import pytest

from frisson import Settings
from frisson.config.loading import setting_fields
from frisson.server.schema import schema

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_published_schema_is_that_of_the_messages():
    published = json.loads((ROOT / "docs/messages.schema.json").read_text(encoding="utf-8"))
    assert published == schema(), "run: python -m frisson.server.schema > docs/messages.schema.json"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere_and_its_settings_exist(page):
    text = page.read_text(encoding="utf-8")
    assert [link for link in re.findall(r"\]\(([^):#]+)[)#]", text) if not (page.parent / link).exists()] == []
    named = set(re.findall(rf"(?:`|--set )((?:{'|'.join(Settings.model_fields)})\.[a-z_]+)[`=]", text))
    assert {name for name in named if not name.endswith((".csv", ".json", ".py"))} <= dict(setting_fields()).keys()
