#include <algorithm>
#include <cmath>

#include "schur/solvers/solver_kinds.hpp"
#include "schur/solvers/square_root.hpp"

namespace hdsdp::schur {
namespace {

class DirectSolver final : public Solver {
 public:
  DirectSolver(ConeSystem& system, Assembler& assembler)
      : system_(system),
        assembler_(assembler),
        factoriser_(system, assembler),
        grid_(system.comm(), system.plan().grid),
        matrix_(grid_, system.rows()) {}

  bool update(std::span<const double> shift) override {
    const std::optional<std::vector<double>> diagonal = factoriser_.assemble(matrix_, shift);
    if (!diagonal) return false;
    symmetric_ = system_.plan().is_symmetric(system_.scaling());
    if (painstaking_ && suits_square_root(system_)) {
      const StageClock::Scope stage = system_.clock().during(Stage::factorisation);
      if (factor_by_square_root(system_, assembler_.operands(), shift, matrix_)) return true;
    }
    if (symmetric_) {
      factoriser_.factor(matrix_, *diagonal, [&] { factoriser_.assemble(matrix_, shift); });
      return true;
    }
    const StageClock::Scope stage = system_.clock().during(Stage::factorisation);
    return mpi::lu(matrix_, pivots_);
  }

  void solve(std::span<double> x, double /*tolerance*/) override {
    const StageClock::Scope stage = system_.clock().during(Stage::solve);
    if (symmetric_) return mpi::solve_cholesky(matrix_, x);
    mpi::solve_lu(matrix_, pivots_, x);
  }

  void take_pains(bool on) override { painstaking_ = on; }

 private:
  ConeSystem& system_;
  Assembler& assembler_;
  DenseFactoriser factoriser_;
  mpi::ProcessGrid grid_;
  mpi::GridMatrix<double> matrix_;
  bool symmetric_ = true;
  bool painstaking_ = false;
  std::vector<int> pivots_;
};

}  // namespace

std::optional<std::vector<double>> DenseFactoriser::assemble(const mpi::GridMatrix<double>& matrix,
                                                             std::span<const double> shift) {
  assembler_.assemble(matrix);
  std::vector<double> diagonal = mpi::shift_diagonal(matrix, shift);
  if (!std::ranges::all_of(diagonal, [](double entry) { return std::isfinite(entry); })) return std::nullopt;
  return diagonal;
}

void DenseFactoriser::factor(const mpi::GridMatrix<double>& matrix, std::span<const double> diagonal,
                             const std::function<void()>& refill) {
  const StageClock::Scope stage = system_.clock().during(Stage::factorisation);
  if (lift_.begin() == 0.0) {
    if (mpi::cholesky(matrix)) return;
    lift_.raise();
    refill();
  }
  // Repaired pivots spoil the later ones, so they are accepted only when no lift avoids them.
  std::vector<double> added(diagonal.size());
  while (true) {
    std::ranges::transform(diagonal, added.begin(), [&](double entry) { return lift_.share() * entry; });
    mpi::shift_diagonal(matrix, added);
    if (mpi::repairing_ldl(matrix, diagonal, 0.1 * lift_.share()) == 0 || !lift_.raise()) return;
    refill();
  }
}

std::unique_ptr<Solver> make_direct_solver(ConeSystem& system, Assembler& assembler) {
  return std::make_unique<DirectSolver>(system, assembler);
}

}  // namespace hdsdp::schur
