/** The files of records: their copies on the device, their uploads and their downloads. */
@NullMarked
package dev.suika.client.internal.attachments;

import org.jspecify.annotations.NullMarked;
