#include <silt/base/registry.h>
#include <silt/coupling/nitsche/nitsche_terms.h>
#include <silt/coupling/resolved/resolution.h>
#include <silt/coupling/resolved/resolved_method.h>

namespace silt
{
namespace
{
template <int dim>
class Nitsche : public ResolvedMethod<dim>
{
public:
  explicit Nitsche(const Section &root)
      : ResolvedMethod<dim>(root, std::make_unique<NitscheTerms<dim>>(root.subsection("Nitsche")))
  {}

  /// The boundary layer thins with the root of the Reynolds number.
  std::optional<CellsNeeded> cells_for(const double reynolds) const override
  {
    const FlowSettings<dim> &flow = this->flow_settings();
    const double nodes = flow.has_inertia() ? std::sqrt(64 + 2 * reynolds) : 8;
    return CellsNeeded{least_cells(reynolds, flow), std::max(3., nodes / flow.degree)};
  }
};

SILT_REGISTER(Method, Nitsche, "nitsche", "resolved particles, by Nitsche's method on cut cells.");
} // namespace
} // namespace silt
