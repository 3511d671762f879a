import pytest

from benchmarks.report import heading, row, take_tables, update

PAGE = "## Times (K = 3)\n\nWords.\n\n| old |\n| --- |\n\nMore words.\n\n## Empty\n\n## Other\n\n| kept |\n"


def test_a_table_replaces_the_one_under_its_heading_and_nothing_else(tmp_path):
    (page := tmp_path / "page.md").write_text(PAGE)
    heading("Times (K = 3)", "Data", "Time")
    row("iris", r"\1 s")
    update(page, take_tables())
    new = "| Data | Time |\n| --- | --: |\n| iris | \\1 s |\n"
    assert page.read_text() == PAGE.replace("| old |\n| --- |\n", new)


@pytest.mark.parametrize("title", ["Empty", "Times"])
def test_a_table_with_no_place_leaves_the_page_alone(tmp_path, title):
    (page := tmp_path / "page.md").write_text(PAGE)
    with pytest.raises(LookupError, match=title):
        update(page, {"Other": ["| new |"], title: ["| new |"]})
    assert page.read_text() == PAGE
