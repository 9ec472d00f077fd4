#include <support/meshes.h>
#include <support/sample_files.h>

#include <silt/mesh/boundary_faces.h>

namespace silt::testing
{
namespace
{
template <int dim>
double volume_of(const Mesh<dim> &mesh)
{
  double volume = 0;
  for (unsigned int c = 0; c < mesh.cells()->n_owned(); ++c)
    volume += (*mesh.cells())[c].volume();
  return Utilities::MPI::sum(volume, mesh.communicator());
}

/// In the @p arguments a number that ends in L is a length, P stands for the origin, and brackets
/// hold what only 3D has.
template <int dim>
void expect_generator_at_any_scale(const std::string &name, const std::string &arguments)
{
  SCOPED_TRACE(fmt::format("{} in {}D", name, dim));
  std::vector<double> volumes;
  for (const int exponent : {0, -6, 3})
  {
    std::string text;
    bool is_left_out = false;
    for (const char c : arguments)
      if (c == '[' || c == ']')
        is_left_out = c == '[' && dim == 2;
      else if (!is_left_out)
        text += c == 'L'   ? fmt::format("e{}", exponent)
                : c == 'P' ? std::string("0,0,0", 2 * dim - 1)
                           : std::string(1, c);
    const AdaptedMesh<dim> made({"Generator=" + name, "Arguments=" + text, "Global refinements=1"});
    volumes.push_back(volume_of(made.mesh) / std::pow(10., dim * exponent));
    EXPECT_NEAR(volumes.back() / volumes.front(), 1, 1e-6) << text;
    if (arguments.find('L') == std::string::npos)
      return;
  }
}
} // namespace

TEST(ParallelMeshFiles, EachFormatGivesTheSameRectangle)
{
  for (const std::string &sample : {sample_abaqus, sample_legacy_vtk, sample_vtu, sample_gmsh})
  {
    SCOPED_TRACE(sample);
    const TemporaryFile file(sample);
    const AdaptedMesh<2> made({"File=" + file.path.string()});
    EXPECT_NEAR(volume_of(made.mesh), 2, 1e-12);
    EXPECT_EQ(made.mesh.n_cells(), 10U);
    double length = 0;
    for_each_boundary_point(made.mesh, {1}, 2, [&](auto, const auto &, const auto &normal) {
      length += normal.norm();
    });
    EXPECT_NEAR(Utilities::MPI::sum(length, MPI_COMM_WORLD), 1, 1e-12);
  }
}

TEST(Generators, EachOneOfTheManualWorksAtAnyScale)
{
  const std::map<std::string, std::string> in_any_dimension{
      {"subdivided_hyper_rectangle", "1L,2L; 0.5L,0.5L,1L[; 1L] : P : 3L,2L[,1L] : true"},
      {"hyper_rectangle", "P : 3L,2L[,1L] : true"},
      {"hyper_cube", "0 : 1L : true"},
      {"subdivided_hyper_cube", "2 : 0 : 1L : true"},
      {"general_cell",
       "P; 2L,0[,0]; 0,1L[,0]; 1L,1L[,0; 0,0,1L; 2L,0,1L; 0,1L,1L; 1L,1L,1L] : true"},
      {"simplex", "P; 1L,0[,0]; 0,1L[,0; 0,0,1L]"},
      {"cheese", "1,2[,1]"},
      {"hyper_cross", "1,0,1,2[,0,1] : false"},
      {"hyper_L", "-1L : 1L : true"},
      {"hyper_cube_slit", "0 : 1L : false"},
      {"enclosed_hyper_cube", "0 : 1L : 1L : false"},
      {"hyper_ball", "P : 1L : false"},
      {"hyper_ball_balanced", "P : 1L"},
      {"half_hyper_ball", "P : 1L"},
      {"quarter_hyper_ball", "P : 1L"},
      {"hyper_shell", "P : 1L : 2L : 0 : true"},
      {"half_hyper_shell", "P : 1L : 2L : 0 : true"},
      {"quarter_hyper_shell", "P : 1L : 2L : 0 : true"},
      {"eccentric_hyper_shell", "0.1L,0[,0] : P : 1L : 2L : 12"},
      {"concentric_hyper_shells", "P : 1L : 2L : 2 : 0.1 : 0 : true"},
      {"cylinder", "1L : 2L"},
      {"truncated_cone", "1L : 0.5L : 1L"},
      {"hyper_cube_with_cylindrical_hole", "0.25L : 0.5L : 0.5L : 1 : true"},
      {"plate_with_a_hole", "0.4L : 1L : 2L : 2L : 1L : 1L : P : 0 : 1 : 1L : 2 : true"},
      {"channel_with_cylinder", "0.03 : 2 : 2 : true"}};
  for (const auto &[name, arguments] : in_any_dimension)
  {
    expect_generator_at_any_scale<2>(name, arguments);
    expect_generator_at_any_scale<3>(name, arguments);
  }
  expect_generator_at_any_scale<3>("subdivided_cylinder", "3 : 1L : 2L");
  expect_generator_at_any_scale<3>("cylinder_shell", "1L : 1L : 2L : 0 : 0");
  expect_generator_at_any_scale<3>("torus", "2L : 0.5L : 8 : 3");
  expect_generator_at_any_scale<3>("moebius", "12 : 0 : 2L : 0.3L");
}
} // namespace silt::testing
