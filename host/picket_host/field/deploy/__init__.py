"""Installing Picket, a config and a main.py on a board for good."""

from picket_host.field.deploy.contents import config_of, plan_without_data
from picket_host.field.deploy.install import Outcome, install
from picket_host.field.deploy.installed import read_config

__all__ = ["Outcome", "config_of", "install", "plan_without_data", "read_config"]
