// Each reader gets damaged copies of a good file. It must read them or throw an InputError, within
// bounds of time and memory. SILT_FUZZ_ROUNDS and SILT_FUZZ_SEED make longer and other runs.

#include <support/helpers.h>
#include <support/sample_files.h>

#include <silt/base/archive.h>
#include <silt/base/text_file.h>
#include <silt/dem/files/particle_table.h>
#include <silt/mesh/coarse_mesh.h>
#include <silt/simulation/run.h>

#include <sys/resource.h>

namespace silt::testing
{
namespace
{
unsigned int from_environment(const char *name, const unsigned int fallback)
{
  const char *text = std::getenv(name);
  return text == nullptr ? fallback : std::stoul(text);
}

std::string mutated(std::string text, Random &random)
{
  static const std::vector<std::string> words{
      "0",   "-1", "2",  "7",  "1e308", "1e-320", "nan", "4294967295", "99999999999999999999",
      "\n",  " ",  ",",  "\"", "#",     "(",      "[",   "*",          "2147483647",
      "0.5", "",   "\\", ":"};
  for (std::size_t n = 1 + random.below(3); n > 0 && !text.empty(); --n)
  {
    const std::size_t at = random.below(text.size());
    const std::size_t digit = std::min(text.find_first_of("0123456789", at), text.size());
    const std::size_t line = text.rfind('\n', at) + 1;
    const std::size_t line_length = std::min(text.find('\n', line), text.size()) - line + 1;
    switch (random.below(8))
    {
    case 0:
      text[at] = static_cast<char>(random.below(256));
      break;
    case 1:
      text.erase(at, random.below(4) == 0 ? text.size() : random.below(20));
      break;
    case 2:
      text.erase(line, line_length);
      break;
    case 3:
      text.insert(random.below(text.size()), text.substr(line, line_length));
      break;
    case 4:
      text.insert(at, words[random.below(words.size())]);
      break;
    default:
      text.replace(digit, 1, words[random.below(words.size())]);
    }
  }
  return text;
}

double peak_megabytes()
{
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss / 1e3;
}

/// @p cost is about that of one call of @p read, in those of a table.
void fuzz(const std::string &sample, const std::function<void(const std::string &)> &read,
          const unsigned int cost = 1)
{
  ASSERT_NO_THROW(read(sample));
  Random random(from_environment("SILT_FUZZ_SEED", 1));
  const double memory = peak_megabytes();
  for (unsigned int n = from_environment("SILT_FUZZ_ROUNDS", 1000) / cost; n > 0; --n)
  {
    const std::string text = mutated(sample, random);
    // A reader that hangs ends the test. After a crash this file still holds the input.
    const TemporaryFile kept(text, "-fuzzed");
    alarm(60);
    try
    {
      read(text);
    }
    catch (const InputError &error)
    {
      EXPECT_EQ(std::string(error.what()).find("Exc"), std::string::npos) << error.what();
    }
    catch (const std::exception &error)
    {
      ADD_FAILURE() << error.what() << "\nfrom\n" << text;
    }
    alarm(0);
    ASSERT_LT(peak_megabytes(), memory + 1000) << text;
  }
}

void make_coarse_mesh(const std::string &bytes)
{
  const TemporaryFile file(bytes);
  const Deck deck = deck_of("", {"File=" + file.path.string()});
  const CoarseMesh<2> mesh(deck.root(), MPI_COMM_SELF);
  deck.finish();
  Triangulation<2> triangulation;
  mesh.make(triangulation);
}
} // namespace

TEST(Fuzz, Decks)
{
  for (const char *name : {"/ten_cate_e4.prm", "/dolansky_conduit.prm", "/heart_valve.prm"})
    fuzz(
        read_bytes(SILT_DECKS + std::string(name), 100'000),
        [](const std::string &text) {
          const TemporaryFile file(text);
          std::ostringstream screen;
          Job{file.path, {}, MPI_COMM_SELF, screen}.read();
        },
        5);
}

TEST(Fuzz, ParticleFiles)
{
  for (const std::string &sample :
       {sample_dump, sample_data, std::string("#format x_y_z_r\n1 2 3 4\n5 6 7 8\n"),
        std::string("Grains\n\"Points:0\";y [mm];z;radius\nm;;m;um\n1,5;2;3;4\n5;6;7;8\n")})
    fuzz(sample, [](const std::string &text) {
      read_particle_file(TemporaryFile(text).path, {3, {}, {}, true, true});
    });
}

TEST(Fuzz, Meshes)
{
  for (const std::string &sample : {sample_abaqus, sample_legacy_vtk, sample_vtu})
    fuzz(sample, make_coarse_mesh);
  fuzz(sample_gmsh, make_coarse_mesh, 25);
}

TEST(Fuzz, Stl)
{
  fuzz(sample_stl, [](const std::string &text) {
    const TemporaryFile file(text);
    const Deck deck = deck_of("", {"Surface file=" + file.path.string()});
    Registry<Shape<3>>::create("stl", deck.root());
    deck.finish();
  });
}

/// The checksum is made to fit, so that the damage gets past it.
TEST(Fuzz, Checkpoints)
{
  const TemporaryFile name("");
  const std::filesystem::path folder = name.path.string() + "-checkpoint";
  ArchiveWriter writer(folder, MPI_COMM_SELF);
  writer.add("numbers", 1, 2.5, true);
  writer.add_text("words", "some words");
  writer.add_records("records", Records::Ones(3, 4));
  writer.commit();
  const std::string manifest = read_bytes(folder / "manifest", 1000);
  fuzz(manifest.substr(0, manifest.rfind("checksum")), [&](const std::string &text) {
    std::ofstream(folder / "manifest") << text << "checksum " << checksum_of(text) << '\n';
    const ArchiveReader reader(folder, MPI_COMM_SELF);
    reader.numbers("numbers");
    reader.text("words");
    reader.records("records");
  });
  std::filesystem::remove_all(folder);
}
} // namespace silt::testing
