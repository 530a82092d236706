"""Builds the tool into the wheel, together with the part of .NET that it runs on.

RSINDY_RUNTIME names another platform than this one, such as win-x64. RSINDY_BUILD_FLAGS goes to `dotnet publish`.
"""

import os
import shlex
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_py import build_py
from setuptools.errors import PlatformError

HERE = Path(__file__).resolve().parent
SOURCES = (HERE.parent / "src").resolve()

# Each names the oldest system that .NET 10 supports.
PLATFORMS = {
    "linux-x64": "manylinux_2_27_x86_64",
    "linux-arm64": "manylinux_2_27_aarch64",
    "linux-musl-x64": "musllinux_1_2_x86_64",
    "linux-musl-arm64": "musllinux_1_2_aarch64",
    "osx-x64": "macosx_14_0_x86_64",
    "osx-arm64": "macosx_14_0_arm64",
    "win-x64": "win_amd64",
    "win-arm64": "win_arm64",
}

# Debuggers and tracers need these, and the last would need LTTng on the user's system.
UNNEEDED = ["*.pdb", "*.xml", "createdump*", "*mscordbi*", "*mscordaccore*", "libcoreclrtraceptprovider.so"]


def dotnet(*arguments: object) -> list[str]:
    program = shutil.which("dotnet")
    if program is None or not SOURCES.exists():
        raise PlatformError(
            "building robustsindy needs the whole repository and the .NET 10 SDK; a wheel needs neither"
        )
    return [program, *map(str, arguments)]


@cache
def runtime() -> str:
    own = ["msbuild", SOURCES / "RobustSindy", "-getProperty:NETCoreSdkPortableRuntimeIdentifier"]
    name = os.environ.get("RSINDY_RUNTIME") or subprocess.check_output(dotnet(*own), text=True).split()[-1]
    if name not in PLATFORMS:
        raise PlatformError(f"there is no wheel for {name}, only for {', '.join(PLATFORMS)}")
    return name


class BuildWithTool(build_py):
    def run(self) -> None:
        super().run()
        target = (HERE if self.editable_mode else Path(self.build_lib).resolve()) / "robustsindy_tool" / "bin"
        shutil.rmtree(target, ignore_errors=True)
        flags = ["--runtime", runtime(), "--self-contained", "--verbosity", "quiet"]
        flags += ["-p:ContinuousIntegrationBuild=true", "-p:RunAnalyzers=false"]
        flags += shlex.split(os.environ.get("RSINDY_BUILD_FLAGS", ""))

        # The host adds only its own few files, and shares the tool's precompiled libraries.
        with tempfile.TemporaryDirectory() as host:
            subprocess.run(dotnet("publish", SOURCES / "RobustSindy.Cli", "--output", target, *flags), check=True)
            subprocess.run(dotnet("publish", SOURCES / "RobustSindy.Host", "--output", host, *flags), check=True)
            for file in Path(host).glob("rsindy-host*"):
                shutil.copy(file, target)
        for pattern in UNNEEDED:
            for file in target.glob(pattern):
                file.unlink()


class WheelForAnyPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", PLATFORMS[runtime()]


class ForOnePlatform(Distribution):
    def has_ext_modules(self) -> bool:
        return True


setup(distclass=ForOnePlatform, cmdclass={"build_py": BuildWithTool, "bdist_wheel": WheelForAnyPython})
