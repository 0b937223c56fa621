"""The manual's examples work. docs/architecture.md says which of them are run."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import typer.main

from bubblevision import cli
from bubblevision.run.settings import Settings
from bubblevision.run.settings.pipeline_file import CAMPAIGN, read_pipeline

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run -->\s*)?^ *```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"(?:^|&& *\S*/)bubblevision (.*)", re.MULTILINE)

# A header, its rule, and then no row.
EMPTY_TABLE = re.compile(r"^(\|.*)\n\|[-:| ]+$(?!\n\|)", re.MULTILINE)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def commands(block):
    return [shlex.split(line, comments=True) for line in COMMAND.findall(block.replace("\\\n", ""))]


def check_flags(words):
    app = typer.main.get_command(cli.build_app())
    command = app if words[0].startswith("-") else app.commands[words[0]]
    known = {name for item in command.params for name in (*item.opts, *item.secondary_opts)}
    used = {word.split("=")[0] for word in words if word.startswith("--")}
    assert used <= known | {"--help", "--traceback"}, words


@each_page
def test_examples(page, tmp_path, monkeypatch):
    for name in ("fixtures", "pipelines"):
        shutil.copytree(ROOT / name, tmp_path / name)
    monkeypatch.chdir(tmp_path)
    names = {}
    for not_run, language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            code = compile(block, page.name, "exec")
            if not not_run:
                exec(code, names)
        elif language == "toml":
            (tmp_path / "example.toml").write_text(block, "utf-8")
            if CAMPAIGN not in (values := read_pipeline(tmp_path / "example.toml")):
                Settings.build(**values)
        for words in commands(block) if language in ("", "sh", "bash") else []:
            check_flags(words)
            if not not_run and words[0] != "review":
                with pytest.raises(SystemExit) as ending:
                    cli.main([*words, "--traceback"])
                assert ending.value.code == 0, words


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), name


@each_page
def test_no_table_is_empty(page):
    assert EMPTY_TABLE.findall(prose(page)) == []


def test_an_empty_table_is_noticed():
    header = "| a | b |\n| --- | --- |\n"
    assert EMPTY_TABLE.findall(f"{header}\n{header}| 1 | 2 |\n\n{header}") == ["| a | b |"] * 2


@each_page
def test_the_scripts_that_a_page_names_exist(page):
    scripts = re.findall(r"\b(?:benchmarks|tests|examples)/[\w/]+\.py", page.read_text("utf-8"))
    assert [script for script in scripts if not (ROOT / script).exists()] == []


def test_every_benchmark_is_listed():
    page = (ROOT / "docs/accuracy.md").read_text("utf-8")
    scripts = (ROOT / "benchmarks").glob("*.py")
    assert [path.name for path in scripts if path.name not in page] == []


def test_every_column_and_block_of_a_run_is_documented():
    listed = tomllib.loads((ROOT / "tests/public.toml").read_text("utf-8"))
    names = " ".join([*listed["columns"].values(), listed["summary"]["top"]]).split()
    pages = prose(ROOT / "docs/reference.md")
    assert [name for name in names if f"`{name}`" not in pages] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_setting_is_documented():
    page = (ROOT / "docs/reference.md").read_text("utf-8")
    assert [key for key in Settings.model_fields if f"`{key}`" not in page] == []


@pytest.mark.parametrize("path", sorted((ROOT / "pipelines").glob("*.toml")), ids=lambda p: p.name)
def test_each_pipeline_file_is_run_by_some_page(path):
    blocks = [block for page in PAGES for block in BLOCK.findall(page.read_text("utf-8"))]
    run = [words[:2] for not_run, _, block in blocks if not not_run for words in commands(block)]
    assert ["run", f"pipelines/{path.name}"] in run
