// The problem for Ipopt, with exact sparse derivatives and the constant Jacobian declared.
//
//   bench_ipopt SCENARIO TOLERANCE

#include <IpIpoptApplication.hpp>
#include <IpTNLP.hpp>
#include <string>

#include "peer.h"

namespace {

using Ipopt::Index;

class Program : public Ipopt::TNLP {
 public:
  explicit Program(const char* file) : problem_(file) {}

  bool get_nlp_info(Index& n, Index& m, Index& jacobian, Index& hessian,
                    IndexStyleEnum& style) override {
    hessian = n = static_cast<Index>(problem_.flows());
    m = static_cast<Index>(problem_.links());
    jacobian = static_cast<Index>(problem_.hops.size());
    style = C_STYLE;
    return true;
  }
  bool get_bounds_info(Index n, double* least, double* most, Index m, double* least_load,
                       double* most_load) override {
    std::fill_n(least, n, 0.0);
    std::fill_n(most, n, 1e20);
    std::fill_n(least_load, m, -1e20);
    std::copy_n(problem_.capacity.begin(), m, most_load);
    return true;
  }
  bool get_starting_point(Index n, bool, double* x, bool, double*, double*, Index, bool,
                          double*) override {
    std::fill_n(x, n, 0.01);
    return true;
  }
  bool eval_f(Index n, const double* x, bool, double& cost) override {
    cost = 0;
    for (Index i = 0; i < n; ++i) cost -= std::log(x[i]);
    return true;
  }
  bool eval_grad_f(Index n, const double* x, bool, double* gradient) override {
    for (Index i = 0; i < n; ++i) gradient[i] = -1 / x[i];
    return true;
  }
  bool eval_g(Index n, const double* x, bool, Index m, double* load) override {
    std::fill_n(load, m, 0.0);
    for (Index i = 0; i < n; ++i) {
      for (const uint32_t link : problem_.route(i)) load[link] += x[i];
    }
    return true;
  }
  bool eval_jac_g(Index n, const double*, bool, Index, Index entries, Index* rows, Index* columns,
                  double* values) override {
    if (values != nullptr) std::fill_n(values, entries, 1.0);
    for (Index i = 0; i < n && values == nullptr; ++i) {
      for (const uint32_t link : problem_.route(i)) {
        *rows++ = static_cast<Index>(link);
        *columns++ = i;
      }
    }
    return true;
  }
  bool eval_h(Index n, const double* x, bool, double factor, Index, const double*, bool, Index,
              Index* rows, Index* columns, double* values) override {
    for (Index i = 0; i < n; ++i) {
      if (values == nullptr) {
        rows[i] = columns[i] = i;
      } else {
        values[i] = factor / (x[i] * x[i]);
      }
    }
    return true;
  }
  void finalize_solution(Ipopt::SolverReturn, Index, const double* x, const double*, const double*,
                         Index, const double* load, const double* price, double,
                         const Ipopt::IpoptData*, Ipopt::IpoptCalculatedQuantities*) override {
    std::printf("{\"gap\": %g}\n", problem_.Gap(x, load, price));
  }

 private:
  numsim::bench::Arrays problem_;
};

}  // namespace

int main(int argc, char** argv) {
  NUMSIM_CHECK(argc == 3);
  const Ipopt::SmartPtr<Ipopt::IpoptApplication> solver = IpoptApplicationFactory();
  solver->Options()->SetNumericValue("tol", std::stod(argv[2]));
  solver->Options()->SetIntegerValue("print_level", 0);
  solver->Options()->SetStringValue("sb", "yes");
  solver->Options()->SetStringValue("jac_d_constant", "yes");
  solver->Options()->SetStringValue("mu_strategy", "adaptive");
  solver->Initialize();
  return solver->OptimizeTNLP(new Program(argv[1])) == Ipopt::Solve_Succeeded ? 0 : 1;
}
