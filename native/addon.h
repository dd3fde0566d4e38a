/*
 * Carries FUSE requests to JavaScript and replies back, and decides nothing. src/drivers/native/addon.ts is the other
 * half of this header. A process serves one mount, and all but the notifications happens on its main thread.
 */
#pragma once

#define FUSE_USE_VERSION 35

#include <fuse_lowlevel.h>
#include <node_api.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* These three lists are also exported as text, and addon.ts refuses an addon whose lists differ from its own. */
#define OPERATIONS \
  OP_INIT, OP_ENDED, OP_INTERRUPT, OP_LOOKUP, OP_FORGET, OP_GETATTR, OP_SETATTR, OP_READLINK, OP_STATFS, OP_OPENDIR, \
  OP_READDIR, OP_RELEASEDIR, OP_OPEN, OP_CREATE, OP_READ, OP_WRITE, OP_FLUSH, OP_FSYNC, OP_RELEASE, OP_FLOCK, OP_MKNOD, \
  OP_MKDIR, OP_SYMLINK, OP_UNLINK, OP_RMDIR, OP_RENAME, OP_LINK, OP_SET_LOCK, OP_TEST_LOCK
#define REQUEST_FIELDS operation, slot, caller, node, handle, a, b, c, owner, pid
#define REPLY_FIELDS node, name_ttl, ino, mode, size, mtime, attribute_ttl, handle, keep_cache, direct_io, needs_flush, cookie

enum operation { OPERATIONS };

/* Numbers cross in two shared arrays of doubles, so that neither a request nor a reply allocates for them. */
struct request {
  double REQUEST_FIELDS;
};

struct reply {
  double REPLY_FIELDS;
};

struct mount {
  napi_env env;
  /* NULL before mounting and after closing. */
  struct fuse_session *session;
  struct request *request;
  struct reply *reply;
  bool passes_locks;
  uid_t uid;
  gid_t gid;
};

extern struct mount mounted;

/* session.c */
void deliver(struct request request, napi_value first, napi_value second);
void stay_awake(void);

/* requests.c */
extern const struct fuse_lowlevel_ops operations;
void deliver_interrupt(void);
/* The request that waits in a slot, or NULL. Taking it empties the slot, so that none is answered twice. */
fuse_req_t peek_request(uint32_t slot);
fuse_req_t take_request(uint32_t slot);
uint32_t waiting_requests(void);
void fail_waiting_requests(void);

/* parallel-lookups.c; to be called while INIT is being handled. */
void allow_parallel_lookups(void);

/* replies.c */
void export_replies(napi_env env, napi_value exports);

/* descriptors.c */
void export_descriptors(napi_env env, napi_value exports);

/* notifications.c */
void export_notifications(napi_env env, napi_value exports);
bool start_notifiers(napi_env env, napi_value on_notified);
void stop_notifiers(void);

#define ARGUMENTS(count) \
  napi_value argv[count]; \
  napi_get_cb_info(env, info, &(size_t){count}, argv, NULL, NULL)

static inline int64_t integer_of(napi_env env, napi_value value) {
  int64_t integer = 0;
  napi_get_value_int64(env, value, &integer);
  return integer;
}

static inline napi_value boolean_of(napi_env env, bool truth) {
  napi_value value;
  napi_get_boolean(env, truth, &value);
  return value;
}

/* False, with the buffer left empty, for a value that is no string, does not fit whole, or holds NUL. */
static inline bool read_string(napi_env env, napi_value value, char *buffer, size_t size) {
  size_t length;
  /* N-API cuts before a character that does not fit, so only a string that comes this near the end may have been cut. */
  bool whole = napi_get_value_string_utf8(env, value, buffer, size, &length) == napi_ok && strlen(buffer) == length &&
               (length + 4 < size || (napi_get_value_string_utf8(env, value, NULL, 0, &size) == napi_ok && size == length));
  if (!whole) buffer[0] = '\0';
  return whole;
}

static inline napi_value fail(napi_env env, const char *message) {
  napi_throw_error(env, NULL, message);
  return NULL;
}

static inline void export_function(napi_env env, napi_value exports, const char *name, napi_callback callback) {
  napi_value function;
  napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, NULL, &function);
  napi_set_named_property(env, exports, name, function);
}
