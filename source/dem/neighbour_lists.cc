#include <silt/dem/distribution.h>
#include <silt/dem/neighbour_lists.h>

#include <algorithm>

namespace silt
{
template <int dim>
NeighbourLists<dim>::NeighbourLists(std::vector<Grain<dim>> owned,
                                    const std::vector<ContactHistory<dim>> &histories,
                                    const double skin, const Container<dim> &container,
                                    const ContactSettings<dim> &law)
    : range(law.roughness + 2 * law.model().range()), grains(std::move(owned)),
      shifts(container.periodicity.shifts())
{
  find_neighbours(skin, container);
  films.resize(law.has_lubrication ? pairs.size() : 0);
  recall(histories);
}

template <int dim>
void NeighbourLists<dim>::find_neighbours(const double skin, const Container<dim> &container)
{
  std::vector<Ball<dim>> balls;
  balls.reserve(grains.size());
  for (const Grain<dim> &grain : grains)
    balls.push_back({grain.position, grain.has_left ? 0 : grain.radius + (reach(grain) + skin) / 2,
                     grain.serial});
  halo = make_halo<dim>(balls, {}, container.periodicity, container.communicator);
  halo.update(balls);
  halo.update(grains);

  for (const auto &[i, j, image] : overlapping_pairs(balls, halo.n_owned(), container.periodicity))
    if (i != j && !(grains[i].is_fixed && grains[j].is_fixed))
      (grains[i].is_round && grains[j].is_round ? pairs : shaped_pairs)
          .push_back({i, j, static_cast<unsigned char>(image), Closeness::apart});
  touches.resize(pairs.size());

  for (unsigned int i = 0; i < halo.n_owned(); ++i)
    if (const Grain<dim> &grain = grains[i]; !grain.is_fixed && !grain.has_left)
    {
      const double distance = grain.radius + reach(grain) + skin / 2;
      WallNeighbour neighbour{i,
                              container.facets_near(grain.position, distance, false),
                              container.facets_near(grain.position, distance, true),
                              {},
                              {},
                              {}};
      if (neighbour.facets.size() + neighbour.openings.size() > 0)
        (grain.is_round ? walls : shaped_walls).push_back(std::move(neighbour));
    }
}

template <int dim>
void NeighbourLists<dim>::recall(const std::vector<ContactHistory<dim>> &old_bonds)
{
  for (std::size_t p = 0; p < pairs.size(); ++p)
  {
    const Grain<dim> &first = grains[pairs[p].first];
    const Grain<dim> &second = grains[pairs[p].second];
    for (auto [history, end] = bonds_between(old_bonds, first.serial, second.serial);
         history != end; ++history)
      if (history->normal * offset(pairs[p]) > 0.7 * (first.radius + second.radius))
      {
        pairs[p].closeness = history->is_touching ? Closeness::touching : Closeness::near;
        touches[p] = {history->offset, history->memory};
        if (!films.empty())
          films[p] = history->film;
      }
  }
  for (WallNeighbour &neighbour : walls)
  {
    const auto [begin, end] =
        bonds_between(old_bonds, grains[neighbour.grain].serial, ContactHistory<dim>::wall);
    neighbour.histories.assign(begin, end);
  }
}

template <int dim>
std::vector<ContactHistory<dim>> NeighbourLists<dim>::histories() const
{
  std::vector<ContactHistory<dim>> result;
  for (std::size_t p = 0; p < pairs.size(); ++p)
    if (const auto &[i, j, image, closeness] = pairs[p]; closeness != Closeness::apart)
    {
      const Tensor<1, dim> line = offset(pairs[p]);
      result.push_back({grains[i].serial, grains[j].serial, line / line.norm(),
                        closeness == Closeness::touching, touches[p].offset, touches[p].memory,
                        !films.empty() ? films[p] : typename LubricationFilm<dim>::Vectors()});
    }
  for (const WallNeighbour &neighbour : walls)
    result.insert(result.end(), neighbour.histories.begin(), neighbour.histories.end());
  return result;
}

template class NeighbourLists<2>;
template class NeighbourLists<3>;
} // namespace silt
