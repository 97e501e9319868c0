"""As much of the Hugging Face Hub as its client needs to push and fetch, in memory and on 127.0.0.1."""

import base64
import hashlib
import json
import re
import threading
from contextlib import contextmanager
from fnmatch import fnmatch
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

USER, TOKEN = "ada", "loopback-token"
_REPO = r"/api/(?:models/|(?=datasets/))(?P<repo>(?:datasets/)?[^/]+/[^/]+)"
_REVISION = "(?P<revision>[^/]+)"


class Hub(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.repos = {}  # "org/name" or "datasets/org/name", with "@branch" for any but the main one: {path: content}
        self.private = set()

    def branch(self, repo, revision):
        """Return the key in `repos` of the branch that has this name or commit, or else of the main one."""
        branches = [key for key in self.repos if key.startswith(f"{repo}@")]
        return next((key for key in branches if revision in (key.partition("@")[2], self.revision(key))), repo)

    def revision(self, repo):
        return _sha(repr(sorted((path, _sha(content)) for path, content in self.repos[repo].items())).encode())


@contextmanager
def serving():
    with Hub() as hub:
        threading.Thread(target=hub.serve_forever, daemon=True).start()
        yield hub
        hub.shutdown()


class _Handler(BaseHTTPRequestHandler):
    def route(self):
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        routes = {
            r"/api/repos/create": self.create,
            r"/api/validate-yaml": lambda: self.reply({}),
            _REPO + r"/branch/(?P<name>[^/]+)": self.branch,
            _REPO + f"/preupload/{_REVISION}": self.preupload,
            _REPO + f"/commit/{_REVISION}": self.commit,
            _REPO + f"/tree/{_REVISION}/?(?P<folder>.*)": self.tree,
            _REPO + f"/paths-info/{_REVISION}": lambda repo: self.tree(repo, ""),
            _REPO + f"(?:/revision/{_REVISION})?": self.info,
            f"/(?P<repo>.+?)/resolve/{_REVISION}/(?P<path>.+)": self.resolve,
        }
        for pattern, answer in routes.items():
            if found := re.fullmatch(pattern, unquote(urlsplit(self.path).path)):
                if "repo" in found.groupdict() and found["repo"] not in self.server.repos:
                    return self.reply({}, 404, {"X-Error-Code": "RepoNotFound"})
                parts = found.groupdict()
                if revision := parts.pop("revision", None):
                    parts["repo"] = self.server.branch(parts["repo"], revision)
                return answer(**parts)
        return self.reply({}, 404)

    do_GET = do_HEAD = do_POST = route

    def create(self):
        asked = json.loads(self.body)
        owner = asked.get("organization") or USER
        if self.headers.get("Authorization") != f"Bearer {TOKEN}" or owner not in (USER, "org"):
            return self.reply({"error": "You may not write here"}, 403)
        repo = f"{owner}/{asked['name']}"
        if repo not in self.server.repos and (asked.get("private") or asked.get("visibility") == "private"):
            self.server.private.add(repo)
        self.server.repos.setdefault(repo, {})
        return self.reply({"url": f"{self.server.url}/{repo}"})

    def branch(self, repo, name):
        self.server.repos.setdefault(f"{repo}@{name}", dict(self.server.repos[repo]))
        self.reply({})

    def preupload(self, repo):
        asked = json.loads(self.body)
        rules = asked.get("gitIgnore", self.server.repos[repo].get(".gitignore", b"").decode()).split()
        files = [
            {"path": path, "uploadMode": "regular", "shouldIgnore": any(fnmatch(path, rule) for rule in rules)}
            for path in (file["path"] for file in asked["files"])
        ]
        self.reply({"files": files})

    def commit(self, repo):
        for line in map(json.loads, self.body.splitlines()):
            if line["key"] == "file":
                self.server.repos[repo][line["value"]["path"]] = base64.b64decode(line["value"]["content"])
        revision = self.server.revision(repo)
        self.reply(
            {"commitOid": revision, "commitUrl": f"{self.server.url}/{repo.partition('@')[0]}/commit/{revision}"}
        )

    def info(self, repo):
        files = [{"rfilename": path} for path in self.server.repos[repo]]
        about = {"id": repo.removeprefix("datasets/").partition("@")[0], "private": repo in self.server.private}
        self.reply(about | {"sha": self.server.revision(repo), "siblings": files})

    def tree(self, repo, folder):
        files = [
            {"type": "file", "path": path, "size": len(content), "oid": _sha(content)}
            for path, content in self.server.repos[repo].items()
            if path.startswith(f"{folder}/" if folder else "")
        ]
        self.reply(files) if files else self.reply({}, 404, {"X-Error-Code": "EntryNotFound"})

    def resolve(self, repo, path):
        headers, content = {"X-Repo-Commit": self.server.revision(repo)}, self.server.repos[repo].get(path)
        if content is None:
            return self.reply({}, 404, headers | {"X-Error-Code": "EntryNotFound"})
        if part := re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", "")):
            return self.reply(content[int(part[1]) : int(part[2]) + 1], 206, headers)
        return self.reply(content, 200, headers | {"ETag": f'"{_sha(content)}"'})

    def reply(self, content, status=200, headers=None):
        content = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        for name, value in {**(headers or {}), "Content-Length": len(content)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content)

    def log_message(self, *_):
        pass


def _sha(content):
    return hashlib.sha1(content).hexdigest()
