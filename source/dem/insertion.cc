#include <silt/base/mpi.h>
#include <silt/base/text.h>
#include <silt/dem/insertion.h>

#include <algorithm>

namespace silt
{
BatchShare::BatchShare(const std::size_t n_in_batch, MPI_Comm communicator)
{
  const std::size_t rank = Utilities::MPI::this_mpi_process(communicator);
  begin = n_in_batch * rank / Utilities::MPI::n_mpi_processes(communicator);
  end = n_in_batch * (rank + 1) / Utilities::MPI::n_mpi_processes(communicator);
}

template <int dim>
std::vector<Particle<dim>> Insertion<dim>::place_share(const Site &site,
                                                       MPI_Comm communicator) const
{
  std::vector<Ball<dim>> present = from_all_ranks(communicator, site.present);
  std::sort(present.begin(), present.end(),
            [](const Ball<dim> &a, const Ball<dim> &b) { return a.id < b.id; });
  const std::vector<Particle<dim>> batch =
      place({site.pattern, site.container, present, site.batch});
  const BatchShare share(batch.size(), communicator);
  return {batch.begin() + share.begin, batch.begin() + share.end};
}

template <int dim>
Region<dim>::Region(const Section &group) : section(group)
{
  group.add_parsed(
      "Region", "",
      "Two opposite corners of the box to fill, separated by a colon or a semicolon. By "
      "default the whole mesh.",
      [&](const std::string &text) {
        for (const std::string &piece : split(text, ":"))
          for (const Point<dim> &corner : parse_points<dim>(piece))
            corners.push_back(corner);
        if (corners.size() != 2)
          throw InputError("needs two corners, separated by a colon");
      });
}

template <int dim>
BoundingBox<dim> Region<dim>::in(const Container<dim> &container) const
{
  auto [lower, upper] = container.box.get_boundary_points();
  for (int d = 0; d < dim && !corners.empty(); ++d)
  {
    lower[d] = std::max(lower[d], std::min(corners[0][d], corners[1][d]));
    upper[d] = std::min(upper[d], std::max(corners[0][d], corners[1][d]));
    if (upper[d] <= lower[d])
      throw section.error("Region", "this box is flat, or lies outside the mesh");
  }
  return BoundingBox<dim>(std::pair(lower, upper));
}

template class Insertion<2>;
template class Insertion<3>;
template class Region<2>;
template class Region<3>;
} // namespace silt
