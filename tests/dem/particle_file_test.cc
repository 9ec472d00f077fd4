#include <support/helpers.h>
#include <support/sample_files.h>

#include <silt/base/text.h>
#include <silt/dem/files/particle_table.h>

namespace silt::testing
{
namespace
{
ParticleTable table_of(const std::string &text, const ParticleFileSettings &settings = {})
{
  return read_particle_file(TemporaryFile(text).path, settings);
}

/// The first row is a ball of diameter 0.5 at (2,3,4).
void expect_ball(const ParticleTable &table, const bool moves = false)
{
  const std::vector<std::string> names = split("x y z diameter vx vy vz wx wy wz", " ");
  const std::vector<double> values{2, 3, 4, 0.5, 0.5, 0.6, 0.7, 1, 2, 3};
  for (std::size_t c = 0; c < names.size(); ++c)
    EXPECT_NEAR(table.value(0, names[c]), c < 4 || moves ? values[c] : 0, 1e-12) << names[c];
}

std::string table_complaint(const std::string &text, const ParticleFileSettings &settings = {2})
{
  return refusal([&] { table_of(text, settings); });
}
} // namespace

TEST(Tables, AnySeparatorOrderAndDecimalSignGiveTheSameNumbers)
{
  Random random;
  for (int trial = 0; trial < 300; ++trial)
  {
    const Point<2> point = random.point<2>(-1e4, 1e4);
    const char separator = ",;\t "[random.below(4)];
    const std::string quote = random.below(2) == 0 ? "\"" : "";
    std::string row = fmt::format("{2}{0}{2}{3}{1}", point[1], point[0], quote, separator);
    if (separator != ',' && random.below(2) == 0)
      std::replace(row.begin(), row.end(), '.', ',');
    const std::string text = fmt::format("My grains{0}\n\n{3}{1}Y{1}{0} x\n{0}\n{2}\n\n", separator,
                                         quote, row, random.below(2) == 0 ? "# " : "");

    const ParticleTable table = table_of(saved(text, random), {2});
    ASSERT_EQ(table.n_rows(), 1U) << text;
    EXPECT_EQ(Point<2>(table.value(0, "x"), table.value(0, "y")), point);
    EXPECT_EQ(table.value(0, "z", 7), 7);
  }
}

TEST(Tables, MistakesNameTheLineAndTheColumn)
{
  EXPECT_MENTIONS(table_complaint("x,y\n1,2\n3,nan"), ":3: column 2 (y)");
  EXPECT_MENTIONS(table_complaint("x,y\nnan,nan\n1,2"), ":2: column 1 (x)");
  EXPECT_MENTIONS(table_complaint("x,y\n1"), ":2: column 2 (y)");
  EXPECT_MENTIONS(table_complaint("x,y\n1,5,2,5"), ":2: this row has 4 cells");
  EXPECT_MENTIONS(table_complaint("x,y\n# a note\n#1,2\n#DIV/0!,2"), ":4: column 1 (x)");
  EXPECT_MENTIONS(table_complaint("x,y,x\n1,2,3"), "stands twice");
  EXPECT_MENTIONS(table_complaint("places of x y and more\n1 2 3 4"), ":2: this row has 4 cells");
  EXPECT_MENTIONS(table_complaint("1 nan\n1 2"), ":1: column 2 (y)");
}

TEST(Tables, TheHeadersOfOtherPrograms)
{
  for (const char *text :
       {"# x y z diameter\n2.0e+00 3 4 5e-1", "# x, y, z, radius\n2 3 4 0.25",
        "#format x_y_z_r\n2\t3\t4\t0.25", "#format id_x_y_z_r_matId\n9 2 3 4 0.25 0",
        "% columns: x y z d\n2D0 3 4 0.5", "p_x; p_y; p_z; diameters;\n2; 3; 4; 0.5;",
        "type; shape_argument_0; p_x; p_y; p_z\nsphere; 0.25; 2; 3; 4",
        ",x,y,z,radius,diameter\n0,2,3,4,7,0.5", "Places x y z\nX Y Z R\n2 3 4 0.25",
        "x [m],y [m],z [m],diameter [m]\n2,3,4,0.5", "x [m] y [m] z [m] d [mm]\n2 3 4 500",
        "x_m;y_m;z_m;radius/cm\n2;3;4;25", "x,y,z,diameter\nm,m,m,mm\n2,3,4,500",
        "x (d),y (d),z (d),radius (d)\n2,3,4,0.25",
        "Position.X,Position.Y,Position.Z,Radius\n2,3,4,.25"})
  {
    SCOPED_TRACE(text);
    const ParticleTable table = table_of(text);
    expect_ball(table);
    EXPECT_TRUE(table.warnings.empty());
  }
  for (
      const char *header :
      {R"("Points:0","Points:1","Points:2","radius","v:0","v:1","v:2","omega:0","omega:1","omega:2")",
       "Points_0,Points_1,Points_2,r,velocity_0,velocity_1,velocity_2,w_x,w_y,w_z",
       "x,y,z,r,u,v,w,angular_velocity:0,angular_velocity:1,angular_velocity:2"})
    expect_ball(table_of(header + std::string("\n2,3,4,0.25,0.5,0.6,0.7,1,2,3")), true);
}

TEST(Tables, NothingIsGuessed)
{
  EXPECT_EQ(table_of("2 3 4\n5 6 7").value(1, "z"), 7);
  EXPECT_MENTIONS(table_complaint("2 3 4 0.25", {}), "Columns");
  EXPECT_MENTIONS(table_complaint("2 3 0.25"), "Columns");
  expect_ball(table_of("2 3 4 9 0.25", {3, {"x", "y", "z", "-", "radius"}}));
  expect_ball(table_of("a,b,c,size\n2,3,4,0.5", {3, {"x", "y", "z", "diameter"}}));
  EXPECT_MENTIONS(table_complaint("2 3 4 0.25", {3, {"x", "y", "z"}}), "has 4 columns");
  EXPECT_MENTIONS(table_complaint("2 3 0.25", {2, {"x", "y", "raduis"}}), "\"raduis\"");
  for (const char *text : {"x,y,size\n1,2,3", "x,y,r,g,b\n1,2,3,4,5", "x,y,v1,v2\n1,2,3,4"})
  {
    const ParticleTable table = table_of(text, {2});
    EXPECT_EQ(table.columns.size(), 2U) << text;
    EXPECT_FALSE(table.warnings.empty());
  }
}

TEST(Tables, Units)
{
  const std::string text = "x [mm],y [cm],vx (cm s^-1),wz [rpm]\n2,3,4,60";
  const ParticleTable as_given = table_of(text, {2});
  EXPECT_DOUBLE_EQ(as_given.value(0, "y"), 30);
  EXPECT_MENTIONS(as_given.warnings.at(0), "Length unit");
  const ParticleTable converted = table_of(text, {2, {}, 1});
  EXPECT_DOUBLE_EQ(converted.value(0, "x"), 0.002);
  EXPECT_DOUBLE_EQ(converted.value(0, "vx"), 0.04);
  EXPECT_DOUBLE_EQ(converted.value(0, "wz"), 2 * numbers::PI);
  EXPECT_MENTIONS(table_complaint("x,y,diameter [mm]\n1,2,3"), "Length unit");
  EXPECT_MENTIONS(table_complaint("x [m],y [m],diameter [px]\n1,2,3"), "\"px\"");
}

TEST(Tables, DumpsAndDataFiles)
{
  for (const std::string &text : {sample_dump, sample_data})
  {
    const ParticleTable table = table_of(text);
    ASSERT_EQ(table.n_rows(), 2U);
    expect_ball(table, true);
    EXPECT_EQ(table.value(1, "diameter"), 0.2);
    EXPECT_MENTIONS(table_complaint(text.substr(0, text.rfind('\n', text.size() - 2)), {}),
                    "cut short");
  }
  // These could be a molecule, a type and a charge.
  EXPECT_MENTIONS(table_complaint("\n1 atoms\n\nMasses\n\n1 1\n\nAtoms\n\n1 1 1 1 2 3 4\n", {}),
                  "Columns");
}
} // namespace silt::testing
