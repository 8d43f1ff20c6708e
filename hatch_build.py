"""A build hook: the wheel carries the compiled kernels in the folder that GPUSOLVE_SHIPPED names. See `make wheel`."""

import os
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.builders.wheel import WheelBuilderConfig


class ShipKernels(BuildHookInterface[WheelBuilderConfig]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if folder := os.environ.get("GPUSOLVE_SHIPPED"):
            build_data["force_include"][folder] = "gpusolve_kernels/shipped"
