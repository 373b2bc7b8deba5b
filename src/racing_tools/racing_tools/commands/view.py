"""`mpc-cbf view`: draw a running race in a browser."""

from __future__ import annotations

import argparse
import sys

from mpc_cbf_controller.stack import absolute_namespace
from racing_common import InputError
from racing_tools.needs_ros import require_ros

LOOPBACK = "127.0.0.1"
PORT = 8080


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--namespace", default="", help="the namespace of the race")
    parser.add_argument(
        "--host",
        default=LOOPBACK,
        help="the address to listen on (default: %(default)s); whoever reaches it can set gamma",
    )
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="a further host name, with no port, under which the page may be opened; repeatable",
    )
    parser.add_argument(
        "--port", type=int, default=PORT, help="or the next free one (default: %(default)s)"
    )


def run(args: argparse.Namespace) -> int:
    """Serve the page until Ctrl-C."""
    namespace = absolute_namespace(args.namespace) or "/"
    require_ros("view")
    try:
        from racing_tools.viewer.server import Server
    except ImportError as error:
        raise InputError(
            f"view needs the optional package viser ({error}). Install it with "
            '`pip install "viser>=1.1.1"`, or use `./run mpc-cbf view` in a clone.'
        ) from None
    from racing_common.ros.process import run_node
    from racing_tools.viewer.node import ViewerNode

    server = Server(args.host, args.port, f"Race in {namespace}", args.allow_host)

    def start() -> ViewerNode:
        node = ViewerNode(server, namespace)
        print(f"Watch the race at {server.url}", flush=True)
        if not server.is_loopback:
            print("Warning: whoever can reach that address can change gamma.", file=sys.stderr)
        return node

    try:
        return run_node(start)
    finally:
        server.stop()
