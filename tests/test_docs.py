"""The manual's examples work. docs/architecture.md says which of them are run."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
import typer.main

from bubblevision import cli
from bubblevision.settings import Settings
from bubblevision.settings.pipeline_file import CAMPAIGN, read_pipeline

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run -->\s*)?^ *```(\w*)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"(?:^|&& *\S*/)bubblevision (.*)", re.MULTILINE)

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


@each_page
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text("utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_setting_is_documented():
    page = (ROOT / "docs/settings.md").read_text("utf-8")
    assert [key for key in Settings.model_fields if f"`{key}`" not in page] == []


@pytest.mark.parametrize("path", sorted((ROOT / "pipelines").glob("*.toml")), ids=lambda p: p.name)
def test_each_pipeline_file_is_run_by_some_page(path):
    blocks = [block for page in PAGES for block in BLOCK.findall(page.read_text("utf-8"))]
    run = [words[:2] for not_run, _, block in blocks if not not_run for words in commands(block)]
    assert ["run", f"pipelines/{path.name}"] in run
