"""No code is taken from a cache that another user could have written."""

import os
import sys

import casadi as ca
import pytest

from racing_common.compiled import Build, find_compiler
from racing_common.private_cache import is_private_tree, open_private, private_folder
from racing_tools.bench import environments

needs_compiler = pytest.mark.skipif(find_compiler() is None, reason="there is no C compiler")
needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
STRANGER = 54321


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A cache that is yet to be made, under the most generous umask."""
    monkeypatch.setenv("MPC_CBF_CACHE", str(tmp_path / "parent/cache"))
    before = os.umask(0)
    yield tmp_path / "parent/cache"
    os.umask(before)


def build(factor):
    x = ca.SX.sym("x")
    return Build([ca.Function("scaling", [x], [factor * x])], "wait").take()


def give_away(path):
    os.lchown(path, STRANGER, -1)


@needs_compiler
def test_what_is_made_is_private_whatever_the_umask(folder, tmp_path):
    assert build(2)
    assert [path.stat().st_mode & 0o077 for path in tmp_path.rglob("*")] == [0] * 4


@needs_compiler
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda cache: cache.chmod(0o777), "others can write to {} "),
        (lambda cache: cache.chmod(0o770), "others can write to {} "),
        (lambda cache: cache.chmod(0o1777), "others can write to {}."),
        (lambda cache: cache.parent.chmod(0o777), "others can write to {.parent} "),
        pytest.param(give_away, "{} belongs to another user", marks=needs_root),
        pytest.param(lambda cache: give_away(cache.parent), "{.parent} belongs", marks=needs_root),
    ],
)
def test_an_open_cache_is_left_alone_and_named_once(spoil, cause, folder, caplog):
    assert build(2)
    before = set(folder.iterdir())
    spoil(folder)
    assert build(2) is None and build(3) is None
    (message,) = caplog.messages
    assert message.startswith("Running uncompiled") and cause.format(folder) in message
    assert set(folder.iterdir()) == before


@needs_compiler
@pytest.mark.parametrize("how", ["writable", "link", pytest.param("foreign", marks=needs_root)])
def test_a_library_that_others_could_have_changed_is_built_again(how, folder):
    x = ca.SX.sym("x")
    Build([ca.Function("scaling", [x], [2 * x])], "wait")
    (library,) = folder.glob("*.so")
    assert build(3)
    (other,) = set(folder.glob("*.so")) - {library}
    if how == "link":
        library.unlink()
        library.symlink_to(other)
    else:
        library.write_bytes(other.read_bytes())
        library.chmod(0o666) if how == "writable" else give_away(library)
    assert float(build(2)[0](1.0)) == 2


def test_a_sticky_parent_is_safe(folder):
    folder.parent.mkdir()
    folder.parent.chmod(0o1777)
    assert private_folder(folder) == folder


def test_links_are_followed_and_both_ends_are_checked(folder, tmp_path):
    private_folder(folder)
    (tmp_path / "links").mkdir(mode=0o700)
    for name, target in {"relative": "../parent/cache", "absolute": folder, "loop": "loop"}.items():
        (tmp_path / "links" / name).symlink_to(target)
    assert private_folder(tmp_path / "links/relative") == folder
    assert private_folder(tmp_path / "links/absolute") == folder
    with pytest.raises(OSError, match="symbolic links"):
        private_folder(tmp_path / "links/loop")
    for parent in (folder.parent, tmp_path / "links"):
        parent.chmod(0o777)
        with pytest.raises(PermissionError, match=f"others can write to {parent}"):
            private_folder(tmp_path / "links/absolute")
        parent.chmod(0o700)


@needs_root
def test_a_strangers_link_is_not_followed(tmp_path):
    (tmp_path / "link").symlink_to(tmp_path)
    give_away(tmp_path / "link")
    with pytest.raises(PermissionError, match="link belongs to another user"):
        private_folder(tmp_path / "link")


def test_nothing_is_written_through_a_link(tmp_path):
    (tmp_path / "notes").write_text("kept")
    (tmp_path / "lock").symlink_to("notes")
    with pytest.raises(OSError):
        open_private(tmp_path / "lock")
    assert (tmp_path / "notes").read_text() == "kept"


def test_a_peer_is_missing_where_the_cache_is_open(folder):
    private_folder(folder).chmod(0o777)
    with pytest.raises(environments.MissingPeerError, match="others can write to"):
        environments.do_mpc_environment()
    assert not list(folder.iterdir())


def test_a_peer_that_others_could_have_changed_is_installed_again(folder, monkeypatch, capsys):
    run = environments._run

    def without_pip(*command):
        if "venv" in command:
            run(*command, "--without-pip")

    def installs():
        peer = environments._install(sys.executable, "peer==1", [])
        assert is_private_tree(peer)
        return "Installing" in capsys.readouterr().err

    monkeypatch.setattr(environments, "_run", without_pip)
    assert installs() and not installs()
    next(folder.rglob("shared.pth")).chmod(0o666)
    assert installs()
