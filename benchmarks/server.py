"""A customer's page against `qos explain`, and twenty pages at once.

    python benchmarks/server.py RESULT

RESULT is a stored result, best a large one. It is read through a workspace that is then deleted.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from measuring import measured

AT_ONCE = 20
ALONE = 5


def customers(result: Path) -> list[str]:
    """Some who are owed something, so that their pages are full ones."""
    count = AT_ONCE + ALONE
    sql = f"select customer_id from customers where total > 0 order by hash(customer_id) limit {count}"
    command = [sys.executable, "-m", "qos", "query", str(result), sql]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()[1:]


def compare(address: str, result: Path) -> bool:
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
    browser.open(address).read()
    pages = address.partition("?")[0] + "semesters/semester/results/1-provisional/customer?"

    def page_seconds(customer: str) -> float:
        started = time.perf_counter()
        if b'id="explanation"' not in browser.open(pages + urlencode({"id": customer})).read():
            raise SystemExit(f"the page of {customer} has no explanation")
        return time.perf_counter() - started

    ids = customers(result)
    pairs = [
        (page_seconds(one), measured("-m", "qos", "explain", result, one).seconds) for one in ids[:ALONE]
    ]
    page, command = (statistics.median(times) for times in zip(*pairs, strict=True))
    with ThreadPoolExecutor(AT_ONCE) as pool:
        together = list(pool.map(page_seconds, ids[ALONE:]))
    print(f"qos explain, median of {ALONE}   {command:6.2f} s")
    print(f"a page, median of {ALONE}        {page:6.2f} s  {page / command:.2f} of that")
    print(f"the first, which checks hashes {pairs[0][0]:5.2f} s  {pairs[0][0] / command:.2f} of that")
    print(f"{len(together)} at once, the slowest     {max(together):6.2f} s")
    return page < command / 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("result", type=Path)
    result = parser.parse_args().result
    with tempfile.TemporaryDirectory() as workspace:
        shutil.copytree(result, Path(workspace, "semester/results/1-provisional"))
        Path(workspace, "semester/run.toml").write_text("semester = 8\n")
        command = [sys.executable, "-m", "qos", "serve", workspace, "--port", "0", "--no-browser"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server:
            try:
                quick = compare(server.stdout.readline().strip(), result)
            finally:
                server.terminate()
    sys.exit(0 if quick else "a page takes over half the time of qos explain")


if __name__ == "__main__":
    main()
