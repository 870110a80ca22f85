"""The container files cannot be run here, so these keep them in step with the package."""

import json
import re
import tomllib
from pathlib import Path

import click

from app import main
from portal.config import Config

ROOT = Path(__file__).parents[1]


def text(name):
    return (ROOT / name).read_text("utf-8")


def test_the_image_is_given_all_that_the_package_is_built_from_and_no_more():
    project = tomllib.loads(text("pyproject.toml"))
    packed = project["tool"]["hatch"]["build"]["targets"]["wheel"]["only-include"]
    needed = {*packed, "pyproject.toml", "constraints.txt", "README.md", "LICENSE"}
    assert set(re.findall(r"^!(.*)", text(".dockerignore"), re.MULTILINE)) == needed


def test_their_settings_and_their_command_exist():
    named = set(re.findall(r"CPCP_(\w+)", text("Dockerfile") + text("compose.yaml")))
    assert {name.lower() for name in named} - set(Config.model_fields) == set()
    name, *options = json.loads(re.search(r"^CMD (.*)", text("Dockerfile"), re.MULTILINE)[1])
    command = main.get_command(click.Context(main), name)
    assert command.make_context(name, options).params["host"] == "0.0.0.0"
