import tempfile
import unittest
from pathlib import Path

import layers

TABLE = """
| Folder | Job | Builds on |
| --- | --- | --- |
| `client/library/` | Calls | common |
| `server/rpc/` | Serves | ledger |
| `server/ledger/` | Counts | common |
| `common/` | Shares | |
"""


def faults_of(source: str, included: str, table: str = TABLE) -> list[str]:
    with tempfile.TemporaryDirectory() as directory:
        root = Path(directory)
        for folder in ("client/library", "server/rpc", "server/ledger", "common", "docs"):
            (root / folder).mkdir(parents=True)
        (root / layers.TABLE).write_text(table)
        (root / source).parent.mkdir(exist_ok=True)
        (root / source).write_text(f'#include <string>\n#include "{included}"\n')
        return list(layers.faults(root))


class Layers(unittest.TestCase):
    def test_a_folder_may_include_all_that_lies_under_it(self) -> None:
        for included in ("server/rpc/a.h", "server/ledger/a.h", "common/a.h", "bursar/v1/a.pb.h"):
            self.assertEqual(faults_of("server/rpc/b.cc", included), [])

    def test_any_other_include_is_named(self) -> None:
        for source, included in [
            ("server/ledger/b.h", "server/rpc/a.h"),
            ("server/ledger/b.h", "../rpc/a.h"),
            ("client/library/b.cc", "server/ledger/a.h"),
            ("server/rpc/b.cc", "tests/support/a.h"),
        ]:
            [fault] = faults_of(source, included)
            self.assertRegex(fault, f"^{source}:2: .* may not include {included}")

    def test_the_table_has_just_the_folders_that_there_are(self) -> None:
        [fault] = faults_of("server/items/b.cc", "common/a.h")
        self.assertIn("server/items/ needs a row", fault)
        [fault] = faults_of("common/b.h", "common/a.h", TABLE + "| `server/gone/` | Was | |\n")
        self.assertIn("there is no server/gone/", fault)

    def test_the_table_has_no_cycle(self) -> None:
        [fault] = faults_of("common/b.h", "common/a.h", TABLE.replace("Shares |", "Shares | rpc"))
        self.assertIn("common builds on rpc", fault)


if __name__ == "__main__":
    unittest.main()
