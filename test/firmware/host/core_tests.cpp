// Unit tests of the portable core. Runs the one that its argument names.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <set>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "core/advert_filter.h"
#include "core/console.h"
#include "core/sampler.h"
#include "core/uplink.h"
#include "slow_link.h"

#define CHECK(condition)                                             \
  if (!(condition)) {                                                \
    std::fprintf(stderr, "line %d: %s\n", __LINE__, #condition);     \
    std::exit(1);                                                    \
  }

#define TEST(name)                                                   \
  void name();                                                       \
  const bool name##_listed = (tests.push_back({#name, name}), true); \
  void name()

extern "C" int __sanitizer_install_malloc_and_free_hooks(void (*)(const volatile void*, size_t),
                                                         void (*)(const volatile void*));

namespace {

using namespace ips;

std::vector<std::pair<const char*, void (*)()>> tests;

Micros now = 0xFFFFFFFF - 1'500'000;  // most tests cross the wrap
Micros board_time() { return now; }

struct FakeSensor : Sensor {
  void restart() override {
    ++restarts;
    if (plugged_in) reset();
  }
  bool was_reset() override { return std::exchange(has_reset, false); }
  // As the BNO085's accelerometer does, it rounds the rate up to 500 Hz or one of its halves.
  void report_every(int32_t wanted) override {
    for (interval = 2 * kMillisecond; 2 * interval <= wanted;) interval *= 2;
  }
  bool read(Sample& sample) override {
    if (!plugged_in || interval == 0 || now - last < static_cast<Micros>(interval)) return false;
    last = now;
    ++reported;
    sample = {now, {0, 0, vertical}, {0, 0, turn_rate}, {0, 0, 0, 1}, 2, 0};
    return true;
  }
  void reset() { has_reset = true, interval = 0; }

  bool plugged_in = true, has_reset = false;
  int32_t interval = 0;
  int restarts = 0;
  uint32_t reported = 0;
  Micros last = 0;
  float vertical = 9.8F, turn_rate = 0;
};

struct FakeLink : Link {
  bool online() override { return has_network; }
  bool ping(int) override { return agent_is_up && !std::exchange(lose_a_ping, false); }
  bool connect() override {
    CHECK(!open);
    open = true;
    ++connects;
    return accepts;
  }
  void disconnect() override {
    CHECK(open);
    open = false;
  }
  bool send(const SampleBatch& batch) override {
    CHECK(open && batch.size > 0);
    CHECK(batch.items[0].resets == batch.items[batch.size - 1].resets);
    CHECK(batch.header.sequence == static_cast<uint16_t>(samples.header.sequence + 1));
    samples = batch;
    oldest = std::max(oldest, elapsed(batch.items[0].time, batch.header.time));
    if (agent_is_up) samples_sent += static_cast<uint32_t>(batch.size);
    return agent_is_up;
  }
  bool send(const AdvertBatch& batch) override {
    adverts_sent += static_cast<uint32_t>(batch.size);
    return true;
  }
  bool send(const Status& sent) override { return status = sent, true; }
  bool send(const Info& sent) override { return info = sent, true; }

  bool has_network = true, agent_is_up = true, accepts = true, open = false, lose_a_ping = false;
  int connects = 0;
  int32_t oldest = 0;
  uint32_t samples_sent = 0, adverts_sent = 0;
  SampleBatch samples{};
  Status status{};
  Info info{};
};

struct Tag {
  explicit Tag(PowerPolicy policy = kAlwaysOn) : sampler(sensor, shared, policy, board_time) {}

  void run(int milliseconds, bool link_is_blocked = false) {
    for (int each = 0; each < milliseconds; ++each) {
      now += kMillisecond;
      sampler.poll();
      if (!link_is_blocked) uplink.poll();
    }
  }

  bool accounts_for_every_sample() {
    uint32_t queued = 0;
    for (; shared.samples.front(); shared.samples.pop()) ++queued;
    return sensor.reported == link.samples_sent + shared.samples.dropped() + queued;
  }

  Shared shared;
  FakeSensor sensor;
  FakeLink link;
  Sampler sampler;
  Uplink uplink{link, shared, 7, board_time};
};

Advert advert_with(std::vector<uint8_t> data) {
  Advert advert{now, {0x28, 0xCD, 0xC1, 0, 0, 0x0A}, -60, static_cast<uint8_t>(data.size()), {}};
  std::copy(data.begin(), data.end(), advert.data.begin());
  return advert;
}

TEST(a_full_queue_counts_what_it_drops_and_keeps_its_order) {
  Queue<Sample, 4> queue;
  for (Micros time = 0; time < 6; ++time) queue.push({time, {}, {}, {}, 0, 0});
  CHECK(queue.dropped() == 2);
  for (Micros time = 0; time < 4; ++time, queue.pop()) CHECK(queue.front()->time == time);
  CHECK(queue.front() == nullptr);
}

TEST(a_queue_between_two_threads_loses_only_what_it_counts) {
  constexpr Micros kCount = 200'000;
  Queue<Sample, 8> queue;
  std::atomic<bool> done{false};
  std::thread producer([&] {
    for (Micros time = 1; time <= kCount; ++time) queue.push({time, {float(time)}, {}, {}, 0, 0});
    done = true;
  });
  Micros last = 0, received = 0;
  while (!done || queue.front()) {
    if (const Sample* sample = queue.front()) {
      CHECK(sample->time > last && sample->accel[0] == float(sample->time));
      last = sample->time;
      ++received;
      queue.pop();
    }
  }
  producer.join();
  CHECK(received + queue.dropped() == kCount);
}

TEST(every_sample_leaves_within_a_batch_period_through_a_clock_wrap) {
  Tag tag;
  tag.run(4000);
  CHECK(now < 4'000'000 && tag.link.samples_sent >= 493 && tag.shared.samples.dropped() == 0);
  CHECK(tag.link.oldest <= Uplink::kBatchPeriod);
  CHECK(tag.link.status.sensor_alive && tag.link.status.calibration == 2);
  CHECK(tag.link.status.header.boot == 7);
}

TEST(a_short_block_on_the_link_loses_no_sample) {
  Tag tag;
  tag.run(1000);
  tag.run(300, true);
  tag.run(1);
  CHECK(tag.link.samples_sent >= tag.sensor.reported - 1);
}

TEST(a_long_block_on_the_link_sends_nothing_stale_and_counts_the_loss) {
  Tag tag;
  tag.run(1000);
  tag.run(3000, true);
  tag.run(1000);
  CHECK(tag.sensor.reported == 625 && tag.link.oldest <= Uplink::kOldest);
  CHECK(tag.link.status.samples_dropped > 310 && tag.accounts_for_every_sample());
}

TEST(a_lost_agent_is_noticed_and_found_again) {
  Tag tag;
  for (int outage = 1; outage <= 3; ++outage) {
    tag.link.agent_is_up = true;
    const uint32_t before = tag.link.samples_sent;
    tag.run(300);
    CHECK(tag.link.connects == outage && tag.link.samples_sent > before);
    tag.link.agent_is_up = false;
    tag.run(4300);
    CHECK(!tag.link.open);
  }
  CHECK(tag.accounts_for_every_sample());
}

TEST(an_odd_lost_ping_keeps_the_session) {
  Tag tag;
  for (int each = 0; each < 10; ++each) {
    tag.run(600);
    tag.link.lose_a_ping = true;
  }
  CHECK(tag.link.connects == 1);
}

// Time passes while the link waits, and the sampler's task goes on meanwhile.
struct DistantTag {
  DistantTag(int round_trip_ms, double loss, unsigned seed)
      : transport(board_time, round_trip_ms, loss, seed) {
    transport.on_pause = [this] { feed_watchdog_and_pause(); };
  }

  void feed_watchdog_and_pause() {
    CHECK(elapsed(fed, now) < kWatchdogSeconds * kSecond);
    fed = now;
    now += kMillisecond;
    sampler.poll();
  }

  // Whether the tag came to be `connected`, or not, within that time.
  bool becomes(bool connected, int seconds) {
    for (const Micros start = now; elapsed(start, now) < seconds * kSecond;) {
      uplink.poll();
      feed_watchdog_and_pause();
      if (shared.connected == connected) return elapsed(start, now) < seconds * kSecond;
    }
    return false;
  }

  Micros fed = now;
  Shared shared;
  FakeSensor sensor;
  Sampler sampler{sensor, shared, kAlwaysOn, board_time};
  SlowTransport transport;
  SlowLink link{transport, board_time};
  Uplink uplink{link, shared, 7, board_time};
};

TEST(a_slow_and_lossy_link_connects_holds_and_delays_no_sample) {
  for (const int round_trip_ms : {2, 120, 300, 500}) {
    for (unsigned seed = 0; seed < 6; ++seed) {
      DistantTag tag(round_trip_ms, seed == 0 ? 0 : 0.2, seed);
      CHECK(tag.becomes(true, 30));
      const uint32_t dropped = tag.shared.samples.dropped();
      CHECK(!tag.becomes(false, 60) && tag.link.connects == 1);
      CHECK(tag.link.samples_sent >= 60 * 125 - 10);  // all but the batch in hand
      CHECK(tag.shared.samples.dropped() == dropped);
      CHECK(round_trip_ms < 300 || tag.link.longest_connect > kWatchdogSeconds * kSecond);
      tag.transport.agent_is_up = false;
      CHECK(tag.becomes(false, 5));
      tag.transport.agent_is_up = true;
      CHECK(tag.becomes(true, 30));
    }
  }
}

TEST(the_led_tells_four_states_apart_by_colour_and_by_count) {
  Tag tag;
  std::set<int> colours, counts;
  const auto shows = [&](const std::string& name) {
    tag.run(5000);
    const State state = state_of(tag.shared);
    int flashes = 0, last = 0;
    for (uint32_t ms = 0; ms < 2500; ms += 20) {
      const Colour led = state.led(ms);
      const int colour = 4 * led.red + 2 * led.green + led.blue;
      if (colour && !last) ++flashes, colours.insert(colour);
      last = colour;
    }
    counts.insert(flashes);
    return state.name == name;
  };
  CHECK(shows("running"));
  tag.link.agent_is_up = false;
  CHECK(shows("no agent"));
  tag.link.has_network = false;
  CHECK(shows("no network"));
  tag.sensor.plugged_in = false;
  CHECK(shows("no sensor"));
  CHECK(colours.size() == 4 && counts == std::set({1, 2, 3, 4}));
}

TEST(uptime_outlasts_the_clock) {
  Tag tag;
  for (int second = 0; second < 5000; ++second) now += kSecond, tag.uplink.poll();
  CHECK(tag.link.info.uptime == 5000);
}

struct FakeFlash : Flash {
  std::string read(int slot) override { return slots[slot]; }
  void write(int slot, const std::string& text) override {
    slots[slot] = text.substr(0, lasts_for) + (leaves_old_bytes ? tail(slots[slot]) : "");
  }
  std::string tail(const std::string& old) { return old.substr(std::min(lasts_for, old.size())); }

  std::string slots[2];
  size_t lasts_for = std::string::npos;
  bool leaves_old_bytes = false;
};

const Values kDefaults{{"wifi_name", ""},   {"wifi_password", ""}, {"agent_address", "1.2.3.4"},
                       {"agent_port", "1"}, {"domain", "0"},       {"namespace", ""},
                       {"beacons", ""}};

TEST(a_power_cut_at_any_byte_of_any_save_keeps_the_old_settings) {
  for (const bool leaves_old_bytes : {false, true}) {
    FakeFlash flash;
    flash.leaves_old_bytes = leaves_old_bytes;
    Values old;
    for (int save = 1; save <= 12; ++save) {
      const Values wanted{{"domain", std::to_string(save)}, {"wifi_name", "a b"}};
      for (flash.lasts_for = 0; !Store(flash, kDefaults).save(wanted); ++flash.lasts_for) {
        CHECK(Store(flash, kDefaults).stored() == old);
      }
      CHECK(flash.lasts_for > 25 && Store(flash, kDefaults).stored() == wanted);
      old = wanted;
    }
  }
}

TEST(a_stored_value_that_this_firmware_refuses_gives_way_to_the_default) {
  FakeFlash flash;
  CHECK(Store(flash, kDefaults).save({{"domain", "999"}, {"colour", "red"}}));
  CHECK(Store(flash, kDefaults).values() == kDefaults);
}

TEST(the_console_ignores_noise_and_acts_on_no_damaged_request) {
  FakeFlash flash;
  Store store(flash, kDefaults);
  const Shared shared;
  Console console(store, shared, "a1b2c3", "usb");
  const auto answer = [&](const std::string& bytes) {
    std::string said;
    for (const char byte : bytes) said += console.receive(byte);
    return said;
  };
  std::mt19937 chance;
  std::string noise;
  while (noise.size() < 20'000) noise += static_cast<char>(chance());
  CHECK(answer(noise + std::string(2 * Console::kLongestLine, 'x')).empty());
  const std::string request = encode({"ips>set", {{"domain", "12"}}});
  for (size_t lost = 0; lost < request.size(); ++lost) {
    answer('\n' + std::string(request).erase(lost, 1) + '\n');
  }
  flash.lasts_for = 0;
  CHECK(answer(request + '\n').find("refused flash=") != std::string::npos);
  CHECK(store.stored().empty() && !console.wants_restart());
  flash.lasts_for = std::string::npos;
  CHECK(answer(request + '\n').find("saved") != std::string::npos && console.wants_restart());
}

TEST(a_failed_connection_is_cleared_up_and_tried_again) {
  Tag tag;
  tag.link.accepts = false;
  tag.run(1000);
  CHECK(tag.link.connects > 1 && !tag.link.open && tag.link.samples_sent == 0);
  tag.link.accepts = true;
  tag.run(300);
  CHECK(tag.link.samples_sent > 0);
}

TEST(a_sensor_reset_turns_reports_on_again_and_splits_the_batch) {
  Tag tag;
  tag.run(1000);
  const int before = tag.link.samples.items[0].resets;
  tag.run(30, true);
  tag.sensor.reset();
  tag.run(30, true);
  tag.run(1);
  CHECK(tag.link.samples.items[0].resets == before + 1);
  CHECK(tag.sensor.restarts == 1 && tag.link.samples_sent >= 131);
}

TEST(a_silent_sensor_is_reported_and_restarted_until_it_answers) {
  Tag tag;
  tag.run(1000);
  tag.sensor.plugged_in = false;
  tag.run(2000);
  CHECK(!tag.link.status.sensor_alive && tag.sensor.restarts == 4);
  tag.sensor.plugged_in = true;
  tag.sensor.interval = 0;
  tag.run(700);
  CHECK(tag.shared.sensor_alive);
}

TEST(a_crowd_of_adverts_is_capped_and_costs_no_sample) {
  Tag tag;
  for (int each = 0; each < 2000; ++each) {
    tag.shared.adverts.push(advert_with({}));
    tag.run(1);
  }
  CHECK(tag.link.adverts_sent >= 390 && tag.link.adverts_sent <= 410);
  CHECK(tag.shared.adverts.dropped() > 1500 && tag.shared.samples.dropped() == 0);
}

TEST(stillness_lowers_the_rate_and_the_first_stir_restores_it) {
  for (const bool turning : {false, true}) {
    Tag tag(kBalanced);
    tag.run(2900);
    CHECK(!tag.shared.resting);
    tag.run(1200);
    CHECK(tag.link.status.resting && tag.sensor.interval == kBalanced.at_rest.sample_interval);
    (turning ? tag.sensor.turn_rate : tag.sensor.vertical) += 0.6F;
    tag.run(40);
    CHECK(!tag.shared.resting && tag.sensor.interval == kFullDuty.sample_interval);
  }
}

TEST(every_policy_asks_for_rates_that_the_sensor_has) {
  FakeSensor sensor;
  for (const PowerPolicy policy : {kAlwaysOn, kBalanced, kThrifty}) {
    sensor.report_every(policy.at_rest.sample_interval);
    CHECK(sensor.interval == policy.at_rest.sample_interval);
  }
}

TEST(rest_outlasts_half_the_clocks_range) {
  RestDetector detector;
  Sample still{0, {0, 0, 9.8F}, {}, {}, 0, 0};
  for (int second = 0; second < 5000; ++second, still.time += 1000 * kMillisecond) {
    CHECK(detector.observe(still) == (second > 3));
  }
}

TEST(nothing_is_allocated_while_running) {
  static int allocations = 0;
  Tag tag(kThrifty);
  const Advert advert = advert_with({1, 2, 3});
  const AdvertFilter filter("28:cd:c1:00:00:0a");
  __sanitizer_install_malloc_and_free_hooks([](const volatile void*, size_t) { ++allocations; },
                                            [](const volatile void*) {});
  for (int each = 0; each < 6; ++each) {
    if (filter.passes(advert)) tag.shared.adverts.push(advert);
    tag.link.agent_is_up = each % 2 == 0;
    tag.sensor.reset();
    tag.run(4500);
  }
  CHECK(allocations == 0 && tag.link.connects == 3);
  advert_with({1});
  CHECK(allocations > 0);
}

TEST(the_filter_knows_every_form_of_id) {
  std::vector<uint8_t> ibeacon{0x1A, 0xFF, 0x4C, 0x00, 0x02, 0x15};
  ibeacon.insert(ibeacon.end(), 16, 0xAB);
  ibeacon.insert(ibeacon.end(), {0x01, 0x02, 0x00, 0x07, 0xC5});
  const Advert beacon = advert_with(ibeacon), service = advert_with({3, 3, 0x01, 0x17});
  CHECK(AdvertFilter("").passes(beacon));
  CHECK(AdvertFilter("28:CD:C1:00:00:0A").passes(beacon));
  CHECK(AdvertFilter("abababab-abab-abab-abab-abababababab").passes(beacon));
  CHECK(AdvertFilter("abababab-abab-abab-abab-abababababab:258:7").passes(beacon));
  CHECK(AdvertFilter("abababababababababab:abababababab").passes(beacon));
  CHECK(AdvertFilter(" 0x1702 , 0x1701, ").passes(service));
  CHECK(!AdvertFilter("abababab-abab-abab-abab-abababababab:258:8").passes(beacon));
  CHECK(!AdvertFilter("28:cd:c1:00:00:0b,0x0117").passes(service));
}

TEST(the_filter_rejects_a_mistyped_id) {
  static_assert(AdvertFilter("0x1701, 28:cd:c1:00:00:0a").valid());
  for (const char* slip : {"kitchen", "28:cd:c1:00:00", "28:cd:c1:00:00:0", "0x17g1",
                           "abababab-abab-abab-abab-abababababab:1",
                           "abababab-abab-abab-abab-abababababab:1:65536",
                           "abababababababababababababababababababababababab"}) {
    CHECK(!AdvertFilter(slip).valid());
  }
  std::string many;
  for (size_t each = 0; each <= AdvertFilter::kMostIds; ++each) many += "0x1701,";
  CHECK(!AdvertFilter(many).valid());
}

}  // namespace

int main(int count, char** arguments) {
  for (const auto& [name, test] : tests) {
    if (count == 2 && std::strcmp(name, arguments[1]) == 0) return test(), 0;
  }
  return 2;
}
