#include <gtest/gtest.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>

#include "services/common/database/statement_watchdog.h"

namespace beaconwatch {
namespace {

// A connection to a server that never answers.
class SilentConnection {
 public:
  SilentConnection(DatabaseWatchdog& watchdog, const std::string& name)
      : session(watchdog, ends_[0]) {
    session.SetName(name);
  }
  ~SilentConnection() {
    for (const int end : ends_) close(end);
  }

  // Waits on the socket as libpq would, and gives the reason for the waking.
  std::string AwaitCut() const {
    pollfd readable = {.fd = ends_[0], .events = POLLIN, .revents = 0};
    return poll(&readable, 1, /*timeout=*/60'000) == 1 ? session.cut_off() : "never woken";
  }

 private:
  static std::array<int, 2> SocketPair() {
    std::array<int, 2> ends{};
    EXPECT_EQ(socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()), 0);
    return ends;
  }

  const std::array<int, 2> ends_ = SocketPair();

 public:
  DatabaseWatchdog::Session session;
};

class DatabaseWatchdogTest : public ::testing::Test {
 protected:
  DatabaseWatchdog watchdog_{absl::Seconds(1), [] { return std::set<std::string>{"at work"}; }};
};

TEST_F(DatabaseWatchdogTest, CutsOffOnlyTheStatementThatShowsNoSignOfLife) {
  SilentConnection idle(watchdog_, "idle");
  SilentConnection answered(watchdog_, "answered");
  SilentConnection slow(watchdog_, "at work");
  SilentConnection hung(watchdog_, "hung");
  answered.session.BeginStatement(absl::Hours(1));
  answered.session.EndStatement();
  slow.session.BeginStatement(absl::Hours(1));
  hung.session.BeginStatement(absl::Hours(1));

  EXPECT_EQ(hung.AwaitCut(), "it has not answered for 1s");
  for (const SilentConnection* spared : {&idle, &answered, &slow})
    EXPECT_EQ(spared->session.cut_off(), "");
  EXPECT_EQ(watchdog_.cuts(), 1);
}

TEST_F(DatabaseWatchdogTest, CutsOffEvenAStatementAtWorkOnceItsTimeIsUp) {
  SilentConnection slow(watchdog_, "at work");
  slow.session.BeginStatement(absl::Milliseconds(1500));
  EXPECT_EQ(slow.AwaitCut(), "a statement has run for too long");
}

TEST_F(DatabaseWatchdogTest, RefusesAConnectionThatItCouldNotCutOff) {
  EXPECT_NE(DatabaseWatchdog::Session(watchdog_, /*socket=*/-1).cut_off(), "");
}

}  // namespace
}  // namespace beaconwatch
