"""The colcon build of this package. pip uses the pyproject.toml at the top."""

from setuptools import find_namespace_packages, setup

NAME = "vehicle_sim"

setup(
    name=NAME,
    version="0.1.0",
    packages=find_namespace_packages(include=[NAME, f"{NAME}.*"], exclude=["*.__pycache__"]),
    package_data={"": ["*.*"]},
    extras_require={"test": ["pytest"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    entry_points={
        "console_scripts": [
            "sim_node = vehicle_sim.node:main",
            "lap_node = vehicle_sim.lap_node:main",
        ]
    },
)
