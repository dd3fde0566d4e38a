/* Mounts, and reads the FUSE descriptor on Node's event loop. */
#include "addon.h"

#include <errno.h>
#include <limits.h>
#include <sched.h>
#include <stdatomic.h>
#include <unistd.h>
#include <uv.h>

/* Waking a sleeping thread costs more than most answers, and a busy caller's next request comes within this time. */
#define AWAKE_NANOSECONDS 50000
/* The same holds for what a request waits for: a database nearby, or another thread, answers within this time. */
#define WAITING_NANOSECONDS 2000000
/* Requests that follow one another are read without a turn of the event loop, but timers and sockets wait no longer. */
#define BURST_NANOSECONDS 250000

struct mount mounted;

static napi_ref on_request;
static napi_async_context async_context;
static struct fuse_buf received;
static uv_poll_t readable;
static uv_idle_t awake;
static uint64_t active_at;

void deliver(struct request request, napi_value first, napi_value second) {
  napi_env env = mounted.env;
  napi_value callback, argv[] = {first, second};
  *mounted.request = request;
  napi_get_reference_value(env, on_request, &callback);
  /* Unlike a plain call, this also runs the promise jobs that the request started. */
  size_t argc = second != NULL ? 2 : first != NULL ? 1 : 0;
  if (napi_make_callback(env, async_context, callback, callback, argc, argv, NULL) == napi_pending_exception) {
    napi_value error;
    napi_get_and_clear_last_exception(env, &error);
    napi_fatal_exception(env, error);
  }
}

static void on_awake(uv_idle_t *handle) {
  if (uv_hrtime() - active_at >= (waiting_requests() > 0 ? WAITING_NANOSECONDS : AWAKE_NANOSECONDS)) uv_idle_stop(handle);
  /* The caller that was just answered may be waiting for this very core. */
  else sched_yield();
}

/* While an idle handle is active the loop polls and never sleeps, so timers and sockets are served as ever. */
void stay_awake(void) {
  active_at = uv_hrtime();
  uv_idle_start(&awake, on_awake);
}

/* A size of 0 or less is the end of the connection. */
static void handle_message(int size) {
  napi_handle_scope scope;
  napi_open_handle_scope(mounted.env, &scope);
  if (size > 0) {
    fuse_session_process_buf(mounted.session, &received);
    deliver_interrupt();
    stay_awake();
  } else {
    uv_poll_stop(&readable);
    deliver((struct request){.operation = OP_ENDED}, NULL, NULL);
  }
  napi_close_handle_scope(mounted.env, scope);
}

static void on_readable(uv_poll_t *handle, int status, int events) {
  (void)handle, (void)events;
  uint64_t began = uv_hrtime(), now;
  do {
    int size = status < 0 ? 0 : fuse_session_receive_buf(mounted.session, &received);
    if (size == -EAGAIN || size == -EINTR) sched_yield();
    else handle_message(size);
    if (size <= 0 && size != -EAGAIN) return;
    now = uv_hrtime();
  } while (mounted.session != NULL && waiting_requests() == 0 && now - active_at < AWAKE_NANOSECONDS &&
           now - began < BURST_NANOSECONDS);
}

/* mount(mountPoint, options, passesLocks, onRequest, onNotified) */
static napi_value mount_session(napi_env env, napi_callback_info info) {
  ARGUMENTS(5);
  if (on_request != NULL) return fail(env, "a process serves one mount");

  char mount_point[PATH_MAX], options[4 * PATH_MAX];
  if (!read_string(env, argv[0], mount_point, sizeof mount_point)) return fail(env, "the mount point is no usable path");
  if (!read_string(env, argv[1], options, sizeof options)) return fail(env, "the mount's options are no usable text");
  napi_get_value_bool(env, argv[2], &mounted.passes_locks);

  char *words[] = {"entityfs", "-o", options};
  struct fuse_args args = FUSE_ARGS_INIT(3, words);
  struct fuse_session *session = fuse_session_new(&args, &operations, sizeof operations, NULL);
  fuse_opt_free_args(&args);
  if (session == NULL) return fail(env, "libfuse refused the mount's options");
  if (fuse_session_mount(session, mount_point) != 0) {
    fuse_session_destroy(session);
    return fail(env, "libfuse could not mount");
  }
  mounted.session = session;
  if (!start_notifiers(env, argv[4])) {
    fuse_session_unmount(session);
    mounted.session = NULL;
    return fail(env, "the notification threads could not start");
  }

  napi_value name;
  napi_create_string_utf8(env, "entityfs:request", NAPI_AUTO_LENGTH, &name);
  napi_async_init(env, argv[3], name, &async_context);
  napi_create_reference(env, argv[3], 1, &on_request);

  uv_loop_t *loop;
  napi_get_uv_event_loop(env, &loop);
  uv_idle_init(loop, &awake);
  /* This also makes the descriptor non-blocking. */
  uv_poll_init(loop, &readable, fuse_session_fd(session));
  uv_poll_start(&readable, UV_READABLE, on_readable);
  return NULL;
}

/*
 * Ends the connection. No notification may be under way, since one can wait for a request that is no longer read. It
 * does not unmount: libfuse would do that by path, and the path may belong to a newer mount by now.
 */
static napi_value close_session(napi_env env, napi_callback_info info) {
  (void)env, (void)info;
  if (mounted.session == NULL) return NULL;
  fail_waiting_requests();
  stop_notifiers();
  uv_close((uv_handle_t *)&readable, NULL);
  uv_close((uv_handle_t *)&awake, NULL);
  fuse_session_destroy(mounted.session);
  mounted.session = NULL;
  return NULL;
}

static void *export_numbers(napi_env env, napi_value exports, const char *name, size_t bytes) {
  void *data;
  napi_value buffer, array;
  napi_ref forever;
  napi_create_arraybuffer(env, bytes, &data, &buffer);
  napi_create_reference(env, buffer, 1, &forever);
  napi_create_typedarray(env, napi_float64_array, bytes / sizeof(double), buffer, 0, &array);
  napi_set_named_property(env, exports, name, array);
  return data;
}

#define SPELLED(...) #__VA_ARGS__
#define AS_TEXT(...) SPELLED(__VA_ARGS__)

/* All state is the process's, so it belongs to the thread that loads the addon first: for good, once that has mounted. */
static atomic_flag owned = ATOMIC_FLAG_INIT;

static void disown(void *data) {
  (void)data;
  if (on_request == NULL) atomic_flag_clear(&owned);
}

NAPI_MODULE_INIT() {
  if (atomic_flag_test_and_set(&owned)) return fail(env, "another thread of this process has loaded it");
  napi_add_env_cleanup_hook(env, disown, NULL);
  mounted = (struct mount){
      .env = env,
      .request = export_numbers(env, exports, "request", sizeof(struct request)),
      .reply = export_numbers(env, exports, "reply", sizeof(struct reply)),
      .uid = getuid(),
      .gid = getgid(),
  };
  napi_value layout;
  napi_create_string_utf8(env, AS_TEXT(OPERATIONS; REQUEST_FIELDS; REPLY_FIELDS), NAPI_AUTO_LENGTH, &layout);
  napi_set_named_property(env, exports, "layout", layout);
  export_function(env, exports, "mount", mount_session);
  export_function(env, exports, "close", close_session);
  export_replies(env, exports);
  export_notifications(env, exports);
  export_descriptors(env, exports);
  return exports;
}
