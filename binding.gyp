{
  "targets": [
    {
      "target_name": "entityfs",
      "sources": [
        "native/session.c",
        "native/requests.c",
        "native/replies.c",
        "native/descriptors.c", "native/notifications.c",
        "native/parallel-lookups.c"
      ],
      "defines": ["NAPI_VERSION=8", "_GNU_SOURCE"],
      "cflags": ["-std=gnu11", "-fvisibility=hidden", "<!@(pkg-config --cflags fuse3)"],
      "libraries": ["<!@(pkg-config --libs fuse3)"]
    }
  ]
}
