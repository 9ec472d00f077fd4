"""The manual and the decks, against the program."""

import os
import re
import resource
from unittest import mock

from support.case import CELLS, DECKS, Case

ROOT = DECKS.parent
SMALLER = {
    "dense_array": {"Mesh/Arguments": "1,1,1 : 0,0,0 : 1.4,1.4,1.4 : true", CELLS: 5},
    "drag_curve": {"Study": ""},
    "dry_bed": {"Particles/spheres/Count": 2000},
    "heavy_balls": {"Time/End": 2e-4, "Time/Step": 1e-4},
    "many_discs": {"Particles/discs/Count": 10, "Mesh/Global refinements": 2},
    "many_spheres": {"Particles/spheres/Count": 2},
    "mordant_pinton": {"Time/End": 1e-4, "Time/Step": 5e-5},
    "thousand_spheres": {"Particles/spheres/Count": 8, "Mesh/Arguments": "6 : 0 : 2.75 : true"},
    "hindered_settling": {"Mesh/Arguments": "9 : 0 : 4 : true"},
    "point_million": {"Particles/sand/Count": 5000},
    "settling_bed": {"Particles/beads/Count": 4},
    "shear_wave": {"Lattice Boltzmann/Spacing": 0.002},
    "sphere_in_fines": {"Particles/fines/Count": 200},
    "ten_cate_accuracy": {"Accuracy/Quantity": "", "Accuracy/Tolerance": ""},
    "uhlmann_dusek_a": {"Time/End": 0.02, "Time/Step": 0.01},
    "uhlmann_dusek_b": {"Time/End": 0.02, "Time/Step": 0.01}}


def with_includes(deck):
    text = deck.read_text()
    return text + "".join(with_includes(deck.parent / name)
                          for name in re.findall(r"^include (\S+)", text, re.MULTILINE))


class EveryDeck(Case):
    def setUp(self):
        """New memory holds absurd numbers. Any limit keeps Silt from growing its heap ahead."""
        super().setUp()
        self.enterContext(mock.patch.dict(os.environ, MALLOC_PERTURB_="1"))
        soft, hard = resource.getrlimit(resource.RLIMIT_DATA)
        if soft == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (1 << 60, hard))

    def test_each_runs_its_first_steps_without_a_warning(self):
        for deck in sorted(DECKS.glob("*.prm")):
            with self.subTest(deck.stem):
                step = re.search(r"^ *set Step *= *(\S+)", with_includes(deck), re.MULTILINE)
                run = self.silt(deck, {"Time/End": 2 * float(step[1])} if step else {},
                                SMALLER.get(deck.stem, {}))
                print(f"{deck.stem}: {self.seconds:.1f} s")
                self.assertGreaterEqual(len(run.flow), 2 if step else 1)
                self.assertTrue("Warning" not in run.out or deck.stem == "heavy_balls", run.out)


class Manual(Case):
    def test_the_key_reference_is_that_of_the_program(self):
        self.assertEqual((ROOT / "doc" / "keys.prm").read_text(),
                         self.silt(None, options=["--parameters"]).out,
                         "Renew it by: build/silt --parameters > doc/keys.prm")

    def test_a_deck_or_a_test_sets_every_key(self):
        sources = [*DECKS.glob("*.prm"), *(ROOT / "tests").rglob("*.py"),
                   *(ROOT / "tests").rglob("*_test.cc")]
        text = "".join(source.read_text() for source in sources).replace("_", " ")
        keys = re.findall(r"^ *set (.*?) =", (ROOT / "doc" / "keys.prm").read_text(), re.MULTILINE)
        self.assertEqual({key for key in keys if not re.search(
            rf'(set |[/"(,] ?|^ +){key}( *=|")', text, re.MULTILINE)}, set())

    def test_the_public_headers_are_those_of_the_manual(self):
        headers = ROOT / "include" / "silt"
        marked = {str(file.relative_to(headers)) for file in headers.rglob("*.h")
                  if file.read_text().startswith("// Public interface")}
        for page in (headers / "README.md", ROOT / "doc" / "plugins.md"):
            self.assertEqual(set(re.findall(r"`(?:silt/)?(\w+/\w+\.h)`", page.read_text())), marked)

    def test_the_index_has_every_deck(self):
        listed = re.findall(r"^\| `(\w+)`", (DECKS / "README.md").read_text(), re.MULTILINE)
        self.assertCountEqual(listed, [deck.stem for deck in DECKS.glob("*.prm")])

    def test_every_link_leads_somewhere(self):
        for page in [ROOT / "README.md", DECKS / "README.md", *(ROOT / "doc").glob("*.md")]:
            for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), f"{page.name}: {name}")
                if anchor:
                    headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                    self.assertIn(anchor, [re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-"))
                                           for heading in headings], f"{page.name}: {name}")
