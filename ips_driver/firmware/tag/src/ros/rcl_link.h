// The link through plain rcl, which is the same under micro-ROS and on a desktop.
#pragma once

#include <rcl/error_handling.h>
#include <rcl/rcl.h>

#include "../core/link.h"
#include "messages.h"

namespace ips {

// Leaves `ping` to the transport.
class RclLink : public Link {
 public:
  RclLink(size_t domain_id, const char* node_namespace, bool north_referenced)
      : domain_id_(domain_id), namespace_(node_namespace), messages_(north_referenced) {}

  bool connect() override {
    return open_context() && open_node() &&
           advertise(imu_, ROSIDL_GET_MSG_TYPE_SUPPORT(ips_msgs, msg, BoardImu), "board/imu") &&
           advertise(adverts_, ROSIDL_GET_MSG_TYPE_SUPPORT(ips_msgs, msg, BoardAdverts),
                     "board/adverts") &&
           advertise(status_, ROSIDL_GET_MSG_TYPE_SUPPORT(ips_msgs, msg, BoardStatus),
                     "board/status") &&
           advertise(info_, ROSIDL_GET_MSG_TYPE_SUPPORT(ips_msgs, msg, BoardInfo), "board/info");
  }

  // Without an agent these calls report failure, though they still free what they hold.
  void disconnect() override {
    if (rcl_context_is_valid(&context_)) {
      for (rcl_publisher_t* publisher : {&imu_, &adverts_, &status_, &info_}) {
        if (publisher->impl) succeeded(rcl_publisher_fini(publisher, &node_));
      }
      succeeded(rcl_node_fini(&node_));
      succeeded(rcl_shutdown(&context_));
      succeeded(rcl_context_fini(&context_));
    }
    imu_ = adverts_ = status_ = info_ = rcl_get_zero_initialized_publisher();
    node_ = rcl_get_zero_initialized_node();
    context_ = rcl_get_zero_initialized_context();
  }

  bool send(const SampleBatch& batch) override { return publish(imu_, messages_.fill(batch)); }
  bool send(const AdvertBatch& batch) override { return publish(adverts_, messages_.fill(batch)); }
  bool send(const Status& status) override { return publish(status_, messages_.fill(status)); }
  bool send(const Info& info) override { return publish(info_, messages_.fill(info)); }

 private:
  virtual void set_timeouts(rmw_context_t*) {}

  static bool succeeded(rcl_ret_t result) {
    rcl_reset_error();
    return result == RCL_RET_OK;
  }

  static bool publish(const rcl_publisher_t& publisher, const void* message) {
    return succeeded(rcl_publish(&publisher, message, nullptr));
  }

  bool open_context() {
    rcl_init_options_t options = rcl_get_zero_initialized_init_options();
    if (!succeeded(rcl_init_options_init(&options, rcl_get_default_allocator()))) return false;
    const bool opened = succeeded(rcl_init_options_set_domain_id(&options, domain_id_)) &&
                        succeeded(rcl_init(0, nullptr, &options, &context_));
    succeeded(rcl_init_options_fini(&options));
    if (opened) set_timeouts(rcl_context_get_rmw_context(&context_));
    return opened;
  }

  bool open_node() {
    rcl_node_options_t options = rcl_node_get_default_options();
    options.enable_rosout = false;
    return succeeded(rcl_node_init(&node_, "board", namespace_, &context_, &options));
  }

  bool advertise(rcl_publisher_t& publisher, const rosidl_message_type_support_t* type,
                 const char* topic) {
    rcl_publisher_options_t options = rcl_publisher_get_default_options();
    options.qos = rmw_qos_profile_sensor_data;  // best effort: a reliable publish waits for a reply
    return succeeded(rcl_publisher_init(&publisher, &node_, type, topic, &options));
  }

  size_t domain_id_;
  const char* namespace_;
  Messages messages_;
  rcl_context_t context_ = rcl_get_zero_initialized_context();
  rcl_node_t node_ = rcl_get_zero_initialized_node();
  rcl_publisher_t imu_ = rcl_get_zero_initialized_publisher();
  rcl_publisher_t adverts_ = rcl_get_zero_initialized_publisher();
  rcl_publisher_t status_ = rcl_get_zero_initialized_publisher();
  rcl_publisher_t info_ = rcl_get_zero_initialized_publisher();
};

}  // namespace ips
