#include "schur/assembly/operands.hpp"

#include <numeric>

namespace hdsdp::schur {

// Operands that a rank holds whole and alone needs are used where they lie. The rest are copied into one
// buffer, home by home, so that a single collective call shares them all.
void Operands::refresh(ConeSystem& system, std::span<const Access> access) {
  const mpi::Communicator& comm = system.comm();
  const Plan& plan = system.plan();
  const bool shared = comm.size() > 1 && !plan.is_by_cones();
  struct Copy {
    Index cone;
    int which;
    Index size;
    Index offset;
  };
  std::vector<Copy> copies;
  std::vector<Index> counts(comm.size() + 1, 0);  // the last is for spread cones
  const auto group_of = [&](Index cone) { return plan.home[cone] == spread ? comm.size() : plan.home[cone]; };
  whole_.assign(2 * access.size(), nullptr);
  for (Index k = 0; k < std::ssize(access); ++k) {
    cones::Cone* cone = system.cone(k);
    for (int which = 0; which < (access[k].form == cones::Form::pair ? 2 : 1) && cone != nullptr; ++which) {
      if (access[k].by_columns || (which == 0 && access[k].by_solves)) continue;
      if (const std::optional<mpi::ColumnMatrix> held =
              shared ? std::nullopt : cone->operand_columns(which)) {
        whole_[2 * k + which] = held->data;
        continue;
      }
      copies.push_back({k, which, cone->operand_size(system.scaling()), counts[group_of(k)]});
      counts[group_of(k)] += copies.back().size;
    }
  }

  std::vector<Index> starts(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), Index{0});
  if (std::ssize(memory_.span()) < starts.back() + counts.back()) {
    memory_ = {};
    memory_ = linalg::Pages<double>(starts.back() + counts.back());
  }
  for (const Copy& copy : copies) {
    const int group = group_of(copy.cone);
    const std::span values = memory_.span().subspan(starts[group] + copy.offset, copy.size);
    if (group == comm.rank() || group == comm.size())
      system.cone(copy.cone)->export_operand(copy.which, values);
    whole_[2 * copy.cone + copy.which] = values.data();
  }
  if (shared) comm.complete(memory_.span().first(starts.back()), std::span(counts).first(comm.size()));
  for (Index k = 0; k < std::ssize(access); ++k) {
    if (access[k].form == cones::Form::square) whole_[2 * k + 1] = whole_[2 * k];
  }
}

}  // namespace hdsdp::schur
