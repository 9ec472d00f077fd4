#pragma once

#include <support/helpers.h>

#include <silt/mesh/adaptation.h>

namespace silt::testing
{
/// A mesh from the keys of subsection Mesh, with spheres that it adapts to.
template <int dim>
struct AdaptedMesh
{
  explicit AdaptedMesh(const std::vector<std::string> &keys)
      : deck(deck_of("", keys)), mesh(deck.root(), MPI_COMM_WORLD),
        adaptation(deck.root().subsection("Adaptation"))
  {
    deck.finish();
    mesh.build();
  }

  std::vector<Body<dim>> adapt_to(const Shape<dim> &shape, const std::vector<Point<dim>> &centres)
  {
    std::vector<Body<dim>> bodies;
    bodies.reserve(centres.size());
    for (const Point<dim> &centre : centres)
      bodies.push_back(
          {static_cast<unsigned int>(bodies.size()), &shape, centre, unit_symmetric_tensor<dim>()});
    typename Adaptation<dim>::PredictedBodies predicted_bodies{
        bodies, std::vector<Tensor<1, dim>>(bodies.size())};
    adaptation.update(
        mesh, {}, [&](const auto & /*boxes*/) { return predicted_bodies; },
        [] { return std::nullopt; });
    return bodies;
  }

  Deck deck;
  Mesh<dim> mesh;
  Adaptation<dim> adaptation;
};

/// The cube from -1 to 1.
inline const std::vector<std::string> cube = {"Generator=hyper_cube", "Arguments=-1 : 1 : true",
                                              "Global refinements=1"};

/// A ball of radius 2, in bent cells.
template <int dim>
const std::vector<std::string> ball = {"Generator=hyper_ball_balanced",
                                       dim == 2 ? "Arguments=0,0 : 2" : "Arguments=0,0,0 : 2",
                                       "Global refinements=1"};
} // namespace silt::testing
