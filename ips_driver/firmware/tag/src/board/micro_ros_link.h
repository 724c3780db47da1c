// The link to a micro-ROS agent.
#pragma once

#include <micro_ros_platformio.h>

#include "../core/settings.h"
#include "../core/transport.h"
#include "../ros/rcl_link.h"

namespace ips {

// micro-ROS is built without locks: use this from one task only.
class MicroRosLink : public RclLink {
 public:
  MicroRosLink(Transport& transport, bool framing, const Settings& settings, bool north_referenced)
      : RclLink(settings.domain, settings.node_namespace.c_str(), north_referenced),
        transport_(transport) {
    rmw_uros_set_custom_transport(framing, &transport, open, close, write, read);
  }

  bool online() override { return transport_.online(); }

  bool ping(int timeout_ms) override { return rmw_uros_ping_agent(timeout_ms, 1) == RMW_RET_OK; }

 private:
  // The tag closes a session only when the agent has gone, so closing must not wait for it.
  void set_timeouts(rmw_context_t* context) override {
    rmw_uros_set_context_entity_creation_session_timeout(context, kRequestTimeoutMs);
    rmw_uros_set_context_entity_destroy_session_timeout(context, 0);
  }

  static Transport& of(uxrCustomTransport* it) { return *static_cast<Transport*>(it->args); }

  static bool open(uxrCustomTransport* it) { return of(it).open(); }

  static bool close(uxrCustomTransport* it) {
    of(it).close();
    return true;
  }

  static size_t write(uxrCustomTransport* it, const uint8_t* data, size_t size, uint8_t*) {
    return of(it).write(data, size);
  }

  static size_t read(uxrCustomTransport* it, uint8_t* data, size_t size, int timeout_ms, uint8_t*) {
    return of(it).read(data, size, timeout_ms);
  }

  Transport& transport_;
};

}  // namespace ips
