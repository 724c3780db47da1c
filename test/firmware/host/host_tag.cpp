// The tag's firmware on a desktop, with a script in place of its sensors.
//   host_tag live SCRIPT POLICY DOMAIN NAMESPACE ZERO   publish through rcl; ZERO is the Unix time
//                                                       of the script's time 0
//   host_tag offline SCRIPT POLICY                      print "TIME TOPIC CDR" at full speed
#include <rmw/rmw.h>

#include <chrono>
#include <cstdio>
#include <map>
#include <thread>

#include "core/uplink.h"
#include "ros/rcl_link.h"
#include "scripted_world.h"

namespace {

using namespace std::chrono_literals;

constexpr double kStep = 0.001;
constexpr ips::Micros kClockAtBoot = 0xFFFFFFFF - 3'000'000;  // so that every run sees a wrap

// Time moves in steps, so that a busy computer delays the link but never loses a sample.
std::atomic<ips::Micros> board_micros{kClockAtBoot};
ips::Micros board_time() { return board_micros; }

struct Board {
  Board(const char* script, ips::PowerPolicy policy)
      : world(script, shared, policy, board_time), sampler(world, shared, policy, board_time) {}

  bool step() {
    t += kStep;
    board_micros += ips::kMillisecond;
    const bool playing = world.advance(t);
    sampler.poll();
    return playing;
  }

  double t = 0;
  ips::Shared shared;
  ScriptedWorld world;
  ips::Sampler sampler;
};

class DdsLink : public ips::RclLink {
 public:
  DdsLink(const ScriptedWorld& world, size_t domain, const char* name)
      : RclLink(domain, name, false), world_(world) {}

  bool ping(int timeout_ms) override {
    if (!world_.link_is_up) std::this_thread::sleep_for(timeout_ms * 1ms);
    return world_.link_is_up;
  }

  // As with best effort on a real link, nothing tells the sender of a loss.
  bool send(const ips::SampleBatch& it) override { return !world_.link_is_up || RclLink::send(it); }
  bool send(const ips::AdvertBatch& it) override { return !world_.link_is_up || RclLink::send(it); }
  bool send(const ips::Status& it) override { return !world_.link_is_up || RclLink::send(it); }
  bool send(const ips::Info& it) override { return !world_.link_is_up || RclLink::send(it); }

 private:
  const ScriptedWorld& world_;
};

class PrintingLink : public ips::Link {
 public:
  explicit PrintingLink(const Board& board) : board_(board) {}

  bool ping(int) override { return board_.world.link_is_up; }
  bool connect() override { return true; }
  void disconnect() override {}

  bool send(const ips::SampleBatch& batch) override {
    return print("imu", messages_.fill(batch),
                 ROSIDL_GET_MSG_TYPE_SUPPORT(ips_msgs, msg, BoardImu));
  }
  bool send(const ips::AdvertBatch& batch) override {
    return print("adverts", messages_.fill(batch),
                 ROSIDL_GET_MSG_TYPE_SUPPORT(ips_msgs, msg, BoardAdverts));
  }
  bool send(const ips::Status& status) override {
    return print("status", messages_.fill(status),
                 ROSIDL_GET_MSG_TYPE_SUPPORT(ips_msgs, msg, BoardStatus));
  }
  bool send(const ips::Info& info) override {
    return print("info", messages_.fill(info),
                 ROSIDL_GET_MSG_TYPE_SUPPORT(ips_msgs, msg, BoardInfo));
  }

 private:
  bool print(const char* topic, const void* message, const rosidl_message_type_support_t* type) {
    if (!ping(0)) return true;
    uint8_t bytes[1024]{};
    rmw_serialized_message_t cdr{bytes, 0, sizeof bytes, rcl_get_default_allocator()};
    if (rmw_serialize(message, type, &cdr) != RMW_RET_OK) std::abort();
    std::printf("%.3f %s ", board_.t, topic);
    for (size_t index = 0; index < cdr.buffer_length; ++index) std::printf("%02x", bytes[index]);
    std::puts("");
    return true;
  }

  const Board& board_;
  ips::Messages messages_{false};
};

void run_offline(Board& board) {
  PrintingLink link(board);
  ips::Uplink uplink(link, board.shared, 1, board_time);
  double scanning = 0;
  while (board.step()) {
    uplink.poll();
    scanning += kStep * board.world.scan_share();
  }
  std::printf("%.3f scanning %.3f\n", board.t, scanning);
}

void run_live(Board& board, size_t domain, const char* name, double zero) {
  const auto script_time = [zero] {
    const auto now = std::chrono::system_clock::now().time_since_epoch();
    return std::chrono::duration<double>(now).count() - zero;
  };
  board.t = script_time();
  board.world.skip_to(board.t);
  std::atomic<bool> playing{true};
  std::thread sender([&] {
    DdsLink link(board.world, domain, name);
    ips::Uplink uplink(link, board.shared, static_cast<uint16_t>(std::random_device()()),
                       board_time);
    for (; playing; std::this_thread::sleep_for(2ms)) uplink.poll();
    link.disconnect();
  });
  while (board.step()) {
    std::this_thread::sleep_for(std::chrono::duration<double>(board.t - script_time()));
  }
  playing = false;
  sender.join();
}

}  // namespace

int main(int count, char** arguments) {
  const std::map<std::string, ips::PowerPolicy> policies{
      {"kAlwaysOn", ips::kAlwaysOn}, {"kBalanced", ips::kBalanced}, {"kThrifty", ips::kThrifty}};
  const bool live = count == 7 && arguments[1] == std::string("live");
  if (!live && count != 4) return 2;
  Board board(arguments[2], policies.at(arguments[3]));
  if (live) {
    run_live(board, std::stoul(arguments[4]), arguments[5], std::stod(arguments[6]));
  } else {
    run_offline(board);
  }
}
