/** The files of records: their copies on the device, their uploads and their downloads. */
@NullMarked
package dev.suika.client.internal.files;

import org.jspecify.annotations.NullMarked;
