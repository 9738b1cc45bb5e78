#include "numsim/commands/arguments.h"

#include <CLI/CLI.hpp>
#include <map>

#include "numsim/base/version.h"
#include "numsim/commands/commands.h"
#include "numsim/formats/scenario/scenario.h"
#include "numsim/formats/scenario/schema.h"
#include "numsim/launch/worker.h"
#include "numsim/study/run/serve_run.h"

namespace numsim {
namespace commands {
namespace {

class Program {
 public:
  explicit Program(std::vector<Method> methods) : methods_(std::move(methods)) {
    app_.set_version_flag("--version", Cat("numsim ", Version()));
    app_.require_subcommand(1);
    app_.footer("numsim COMMAND --help lists a command's flags.");
    DefineRun();
    DefineSweep();
    DefineExport();
    DefineTrace();
    DefineExplain();
    DefineReport();
    DefineRecover();
    DefineWorker();
    DefineSchema();
  }

  int Run(int argc, char** argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      if (error.get_exit_code() == 0) return app_.exit(error);
      return ExitCode(Usage(error, argc > 1 ? argv[1] : ""));
    }
    scenario_.assignments.insert(scenario_.assignments.end(), flag_assignments_.begin(),
                                 flag_assignments_.end());
    const absl::StatusOr<int> code = commands_.at(app_.get_subcommands()[0])();
    return code.ok() ? *code : ExitCode(code.status());
  }

 private:
  absl::Status Usage(const CLI::ParseError& error, const std::string& word) const {
    if (app_.get_subcommands().empty()) {
      Speller speller(word);
      for (const auto& [command, action] : commands_) speller.Consider(command->get_name());
      return BadInput(word.empty() ? "a command is needed"
                                   : Cat("unknown command ", Quoted(word), speller.Hint()),
                      "; see numsim --help");
    }
    const CLI::App* command = app_.get_subcommands()[0];
    for (const std::string& extra : command->remaining()) {
      if (!extra.starts_with('-')) continue;
      Speller speller(extra.substr(0, extra.find('=')));
      for (const CLI::Option* option : command->get_options()) speller.Consider(option->get_name());
      return BadInput("unknown flag ", Quoted(extra), speller.Hint(), "; see numsim ",
                      command->get_name(), " --help");
    }
    return BadInput(Printable(error.what()), "; see numsim ", command->get_name(), " --help");
  }

  CLI::App& Command(const char* name, const char* about,
                    std::function<absl::StatusOr<int>()> action) {
    CLI::App* command = app_.add_subcommand(name, about)->footer("");
    commands_[command] = std::move(action);
    return *command;
  }

  static CLI::Option* Repeatable(CLI::App& command, const char* flag,
                                 std::vector<std::string>& values, const char* value,
                                 const char* about) {
    return command.add_option(flag, values, about)->type_name(value)->allow_extra_args(false);
  }

  // A flag that sets a scenario key.
  void KeyFlag(CLI::App& command, const char* flag, const char* value, const char* key,
               const std::string& about) {
    const auto assign = [this, key](const std::string& text) {
      flag_assignments_.push_back(TextAssignment(key, text));
      scenario_.mpi |= key == std::string_view("execution.transport") && text == "mpi";
    };
    command.add_option_function<std::string>(flag, assign, about)->type_name(value)->take_last();
  }

  void ScenarioFlags(CLI::App& command) {
    command
        .add_option("FILE", scenario_.file,
                    "A scenario (YAML or JSON), a topology file, or a run folder")
        ->required()
        ->type_name("");
    Repeatable(command, "--set", scenario_.assignments, "KEY=VALUE",
               "Sets a scenario key, such as network.loss=1%; repeatable");
  }

  void SolveFlags(CLI::App& command) {
    std::string names = "auto (the default)";
    for (size_t i = 0; i < methods_.size(); ++i) {
      names += Cat(i % 4 == 3 ? ",\n" : ", ", methods_[i].name);
    }
    ScenarioFlags(command);
    KeyFlag(command, "--method", "M", "algorithm.method", names);
    KeyFlag(command, "--tolerance", "T", "algorithm.tolerance",
            "The certified gap to reach (default 1e-4)");
    KeyFlag(command, "--workers", "N", "execution.workers",
            "Runs the agents in N processes, over TCP");
    KeyFlag(command, "--threads", "N", "execution.threads",
            "Threads per process (default: by size and cores)");
    KeyFlag(command, "--warm-start", "RUN_DIR", "warm_start",
            "Starts from an earlier run's rates and prices");
    command
        .add_option("--out", scenario_.out,
                    "Where the results go (default: a new folder under runs/)")
        ->type_name("DIR");
    command.add_flag("--trace", scenario_.trace,
                     "Records the messages, up to 4 GB; the keys under trace filter them");
    command.add_flag("--quiet", scenario_.quiet, "Prints nothing unless something goes wrong");
  }

  void DefineRun() {
    CLI::App& run = Command("run", "Runs a scenario to a certified optimum",
                            [this] { return RunCommand(scenario_, methods_); });
    SolveFlags(run);
    run.footer(
        "Limits are keys too: --set limits.rounds=1000, or --set 'limits.time=30 s'.\nExit codes: "
        "0 converged, 1 failed, 2 bad usage or input, 3 limit reached, 4 infeasible,\n130 "
        "interrupted.");
    run.add_flag("--live", scenario_.live, "Rewrites the report while the run goes on");
    KeyFlag(run, "--transport", "tcp|mpi", "execution.transport",
            "With mpi, each rank of mpirun or srun is a worker");
    KeyFlag(run, "--listen", "HOST:PORT", "execution.listen",
            "Waits there for --workers copies of numsim worker; needs NUMSIM_SECRET");
  }

  void DefineSweep() {
    CLI::App& sweep = Command("sweep", "Runs a scenario over ranges of values, into sweep.csv",
                              [this] { return SweepCommand(scenario_, sweep_, methods_); });
    SolveFlags(sweep);
    Repeatable(sweep, "--vary", sweep_.vary, "KEY=VALUES",
               "A list a,b,c, whole numbers A..B, N even steps A..B:N,\nor N even factors "
               "A..B:N:log; repeatable");
    sweep.add_flag("--warm", sweep_.warm,
                   "Starts each run from the one before, along the last key");
    sweep.add_flag("--failures", sweep_.failures,
                   "One run as it is, and one for each edge or listed link\ntaken down, ranked by "
                   "the traffic lost");
    sweep.add_option("--jobs", sweep_.jobs, "Runs side by side (default: one per core)")
        ->type_name("N")
        ->check(CLI::Range(1, 1024).description(""));
    sweep.footer("To resume a sweep, repeat its command with the same --out.");
  }

  void DefineExport() {
    ScenarioFlags(Command("export", "Prints a scenario as JSON, with every link and flow listed",
                          [this] { return ExportCommand(scenario_); }));
  }

  void DefineTrace() {
    CLI::App& trace =
        Command("trace", "Prints a run's messages, replaying it if they were not recorded",
                [this]() -> absl::StatusOr<int> {
                  const bool diff = folders_[0] == "diff" && folders_.size() > 1;
                  if (folders_.size() != (diff ? 3 : 1)) {
                    return BadInput("give numsim trace RUN_DIR, or numsim trace diff RUN_A RUN_B");
                  }
                  trace_.folders.assign(folders_.begin() + (diff ? 1 : 0), folders_.end());
                  trace_.query.mutable_agents()->Add(agents_.begin(), agents_.end());
                  trace_.query.mutable_types()->Add(types_.begin(), types_.end());
                  if (!format_.empty()) trace_.format = formats_.at(format_);
                  return TraceCommand(trace_, methods_);
                });
    trace
        .add_option("RUN_DIR", folders_,
                    "A run folder; or diff RUN_A RUN_B, for the first message at which two part")
        ->required()
        ->type_name("");
    Repeatable(trace, "--agent", agents_, "NAME",
               "Such as flow:video or 'link:Denver->*'; repeatable");
    Repeatable(trace, "--type", types_, "TYPE", "Such as Price; repeatable");
    trace
        .add_option_function<std::string>(
            "--rounds", [this](const std::string& text) { trace_.query.set_rounds(text); },
            "Both ends included; also A.. or A")
        ->type_name("A..B");
    trace.add_option("--format", format_, "table (the default), jsonl, csv or perfetto")
        ->type_name("F")
        ->check(CLI::IsMember(formats_).description(""));
    trace.add_flag("--summary", trace_.summary,
                   "Counts and times messages by type, and ranks the agents");
    trace.add_flag(
        "--critical-path", trace_.critical_path,
        "Says where the simulated time went; with --format,\nprints that chain of messages");
  }

  void DefineExplain() {
    CLI::App& explain = Command(
        "explain", "Says why a flow has its rate, a link its price, or where to add capacity",
        [this] { return ExplainCommand(explain_, methods_); });
    explain.add_option("RUN_DIR", explain_.folder, "A run folder")->required()->type_name("");
    explain
        .add_option("AGENT", explain_.agent,
                    "Such as flow:video or link:a; without one, the dearest links")
        ->type_name("");
    explain
        .add_option("--add", explain_.add,
                    "The capacity to try adding to a link (default: a tenth)")
        ->type_name("RATE");
  }

  void DefineReport() {
    CLI::App& report = Command("report", "Writes RUN_DIR/report.html",
                               [this] { return ReportCommand(folders_, scenario_.out, methods_); });
    report.add_option("RUN_DIR", folders_, "A run folder, several to compare, or a sweep's folder")
        ->required()
        ->type_name("");
    report.add_option("--out", scenario_.out, "Writes the page here instead")->type_name("FILE");
  }

  void DefineRecover() {
    CLI::App& recover = Command("recover", "Writes the tables of a killed run, from its checkpoint",
                                [this] { return RecoverCommand(scenario_, methods_); });
    recover.add_option("RUN_DIR", scenario_.file, "A run folder")->required()->type_name("");
    KeyFlag(recover, "--workers", "N", "execution.workers", "Spreads the problem over N processes");
    KeyFlag(recover, "--listen", "HOST:PORT", "execution.listen", "Waits there for those");
    recover.add_flag("--quiet", scenario_.quiet, "Prints nothing unless something goes wrong");
  }

  void DefineWorker() {
    CLI::App& worker = Command(
        "worker", "Joins a run that was started with --listen", [this]() -> absl::StatusOr<int> {
          const absl::Status status = Work(worker_, [this](Transport& transport) {
            return ServeRun(transport, methods_, worker_.threads);
          });
          // The launcher speaks for the workers that it started.
          if (status.ok() || worker_.parent != 0) return status.ok() ? 0 : 1;
          return status;
        });
    worker.add_option("ADDRESS", worker_.address, "The run's HOST:PORT")->required()->type_name("");
    worker.add_option("--rank", worker_.rank, "From 1 (default: any free one)")
        ->type_name("N")
        ->check(CLI::Range(1, 4096).description(""));
    worker.add_option("--threads", worker_.threads, "Default: as the scenario says")
        ->type_name("N")
        ->check(CLI::Range(1, 1024).description(""));
    worker
        .add_option("--wait", worker_.wait_seconds,
                    "How long to wait for the run to listen (default 60)")
        ->type_name("SECONDS")
        ->check(CLI::PositiveNumber.description(""));
    worker.add_option("--child-of", worker_.parent)->group("");
    worker.footer("The environment variable NUMSIM_SECRET must hold the run's secret.");
  }

  void DefineSchema() {
    Command("schema", "Prints the JSON Schema of scenarios, for editors", [this] {
      return Print(markdown_ ? KeyReference() : JsonSchema());
    }).add_flag("--markdown", markdown_, "Prints the reference of keys instead");
  }

  std::vector<Method> methods_;
  CLI::App app_{"A distributed simulator for network utility maximization.", "numsim"};
  std::map<const CLI::App*, std::function<absl::StatusOr<int>()>> commands_;
  const std::map<std::string, TraceFormat> formats_ = {{"table", TraceFormat::kTable},
                                                       {"jsonl", TraceFormat::kJsonl},
                                                       {"csv", TraceFormat::kCsv},
                                                       {"perfetto", TraceFormat::kPerfetto}};

  ScenarioArguments scenario_;
  std::vector<std::string> flag_assignments_;
  SweepArguments sweep_;
  TraceArguments trace_;
  WorkerOptions worker_;
  std::vector<std::string> folders_;
  std::vector<std::string> agents_;
  std::vector<std::string> types_;
  std::string format_;
  ExplainArguments explain_;
  bool markdown_ = false;
};

}  // namespace

int RunCommandLine(int argc, char** argv, std::vector<Method> methods) {
  return Program(std::move(methods)).Run(argc, argv);
}

}  // namespace commands
}  // namespace numsim
