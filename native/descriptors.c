/*
 * Reads /proc on one thread of Node's pool. Through node:fs each descriptor would be a trip to the pool of its own, and
 * a save waits for them all. It must stay off the main thread: a process in `exec` holds a lock that reading its links
 * can need, while it waits for the answer to a flush.
 */
#include "addon.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

struct look {
  napi_async_work work;
  napi_deferred answer;
  int64_t pid;
  /* The drive's, or 0 where it is not known. */
  dev_t device;
  /* Each ends in a NUL. */
  char *paths;
  size_t size;
  bool is_whole;
};

/* Asks the kernel alone, never the file's own file system, which may be the drive or may hang. False where in doubt. */
static bool is_elsewhere(int folder, const char *descriptor, dev_t device) {
#ifdef AT_STATX_DONT_SYNC
  struct statx file;
  if (device != 0 && statx(folder, descriptor, AT_STATX_DONT_SYNC, 0, &file) == 0)
    return makedev(file.stx_dev_major, file.stx_dev_minor) != device;
#endif
  return false;
}

static bool add_if_written(FILE *paths, int folder, const char *descriptor, dev_t device) {
  char target[PATH_MAX + sizeof " (deleted)"];
  ssize_t length = readlinkat(folder, descriptor, target, sizeof target - 1);
  if (length <= 0 || target[0] != '/') return true;
  target[length] = '\0';
  /* The link's own mode tells how the file was opened. */
  struct stat link;
  if (fstatat(folder, descriptor, &link, AT_SYMLINK_NOFOLLOW) != 0 || !(link.st_mode & S_IWUSR)) return true;
  return is_elsewhere(folder, descriptor, device) || fwrite(target, length + 1, 1, paths) == 1;
}

static void list(napi_env env, void *data) {
  (void)env;
  struct look *look = data;
  FILE *paths = open_memstream(&look->paths, &look->size);
  if (paths == NULL) return;
  char path[64];
  snprintf(path, sizeof path, "/proc/%lld/fd", (long long)look->pid);
  bool is_whole = true;
  DIR *folder = opendir(path);
  if (folder != NULL) {
    for (struct dirent *entry; is_whole && (entry = readdir(folder)) != NULL;) {
      if (entry->d_name[0] != '.') is_whole = add_if_written(paths, dirfd(folder), entry->d_name, look->device);
    }
    closedir(folder);
  }
  look->is_whole = fclose(paths) == 0 && is_whole;
}

static void listed(napi_env env, napi_status status, void *data) {
  (void)status;
  struct look *look = data;
  napi_value result;
  if (look->is_whole && napi_create_string_utf8(env, look->paths, look->size, &result) == napi_ok) {
    napi_resolve_deferred(env, look->answer, result);
  } else {
    napi_value message;
    napi_create_string_utf8(env, "out of memory", NAPI_AUTO_LENGTH, &message);
    napi_create_error(env, NULL, message, &result);
    napi_reject_deferred(env, look->answer, result);
  }
  napi_delete_async_work(env, look->work);
  free(look->paths);
  free(look);
}

/* writtenFiles(pid, major, minor) */
static napi_value written_files(napi_env env, napi_callback_info info) {
  ARGUMENTS(3);
  struct look *look = calloc(1, sizeof *look);
  if (look == NULL) return fail(env, "out of memory");
  look->pid = integer_of(env, argv[0]);
  look->device = makedev(integer_of(env, argv[1]), integer_of(env, argv[2]));
  napi_value promise, name;
  napi_create_promise(env, &look->answer, &promise);
  napi_create_string_utf8(env, "entityfs:descriptors", NAPI_AUTO_LENGTH, &name);
  napi_create_async_work(env, NULL, name, list, listed, look, &look->work);
  napi_queue_async_work(env, look->work);
  return promise;
}

void export_descriptors(napi_env env, napi_value exports) { export_function(env, exports, "writtenFiles", written_files); }
