#include "services/cli/up/child_process.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <grp.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <fstream>
#include <iterator>
#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "absl/time/clock.h"

namespace beaconwatch {
namespace {

std::vector<char*> Pointers(std::vector<std::string>& strings) {
  std::vector<char*> pointers;
  pointers.reserve(strings.size());
  for (std::string& text : strings) pointers.push_back(text.data());
  return pointers;
}

// Between fork and exec, so only calls that are safe in a signal handler.
[[noreturn]] void BecomeChild(const Launch& launch, int log, pid_t parent, char** arguments,
                              char** environment) {
  // A session of its own, so that Ctrl-C reaches us alone and we stop things in order.
  setsid();
  sigset_t none;
  sigemptyset(&none);
  for (const int signal : {SIGINT, SIGTERM, SIGQUIT, SIGPIPE}) std::signal(signal, SIG_DFL);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  bool ready = dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO) >= 0 &&
               dup2(log, STDOUT_FILENO) >= 0 && dup2(log, STDERR_FILENO) >= 0;
  if (launch.kept_descriptor >= 0)
    ready = ready && fcntl(launch.kept_descriptor, F_SETFD, 0) == 0 && chdir("/") == 0;
  if (launch.account)
    ready = ready && setgroups(0, nullptr) == 0 && setgid(launch.account->group) == 0 &&
            setuid(launch.account->user) == 0;
  if (ready && prctl(PR_SET_PDEATHSIG, launch.stop_signal) == 0 && getppid() == parent)
    execve(arguments[0], arguments, environment);
  _exit(127);
}

}  // namespace

absl::Status ChildProcess::Start() {
  const auto failed = [&](const std::string& what) {
    return absl::UnavailableError(
        fmt::format("cannot {}: {}", what, std::generic_category().message(errno)));
  };
  const int log = open(launch_.log_file.c_str(), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
  if (log < 0) return failed("write " + launch_.log_file);
  const absl::Cleanup close_log = [&] { close(log); };
  log_start_ = lseek(log, 0, SEEK_END);
  std::vector<char*> arguments = Pointers(launch_.command);
  arguments.push_back(nullptr);
  std::vector<char*> environment = Pointers(launch_.environment);
  for (char** inherited = environ; *inherited != nullptr; ++inherited)
    environment.push_back(*inherited);
  environment.push_back(nullptr);

  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child < 0) return failed("start " + launch_.command.front());
  if (child == 0) BecomeChild(launch_, log, parent, arguments.data(), environment.data());
  pid_ = child;
  return absl::OkStatus();
}

pid_t ChildProcess::pid() {
  int status = 0;
  if (pid_ == 0 || waitpid(pid_, &status, WNOHANG) == 0) return pid_;
  failure_.clear();
  if (WIFSIGNALED(status)) failure_ = fmt::format("signal {}", WTERMSIG(status));
  if (WIFEXITED(status) && WEXITSTATUS(status) != 0)
    failure_ = fmt::format("exit status {}", WEXITSTATUS(status));
  return pid_ = 0;
}

std::string ChildProcess::LogTail() const {
  constexpr size_t kMostBytes = 1500;
  std::ifstream log(launch_.log_file);
  log.seekg(log_start_);
  const std::string text(std::istreambuf_iterator<char>(log), {});
  return text.substr(text.size() - std::min(text.size(), kMostBytes));
}

bool ChildProcess::Wait(absl::Duration longest) {
  const absl::Time deadline = absl::Now() + longest;
  while (pid() != 0 && absl::Now() < deadline) absl::SleepFor(absl::Milliseconds(10));
  return pid() == 0;
}

void ChildProcess::AskToStop() {
  if (pid() == 0) return;
  kill(pid_, launch_.stop_signal);
  kill(pid_, SIGCONT);
}

void ChildProcess::Stop() {
  AskToStop();
  if (!Wait(absl::Seconds(20))) Kill();
}

void ChildProcess::Kill() {
  if (pid() != 0) kill(pid_, SIGKILL);
  Wait(absl::Seconds(5));
}

}  // namespace beaconwatch
