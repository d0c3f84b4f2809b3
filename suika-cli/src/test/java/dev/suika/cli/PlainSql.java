package dev.suika.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.Statement;

/**
 * For the acceptance suite: runs the SQL on standard input against a file, and prints the rows of a
 * select as JSON.
 */
public final class PlainSql {
  private PlainSql() {}

  public static void main(String[] args) throws Exception {
    String sql = new String(System.in.readAllBytes(), UTF_8);
    JsonGenerator out = new JsonFactory().createGenerator(System.out);
    try (Connection file = DriverManager.getConnection("jdbc:sqlite:" + args[0]);
        Statement statement = file.createStatement()) {
      out.writeStartArray();
      if (sql.startsWith("select")) {
        ResultSet rows = statement.executeQuery(sql);
        while (rows.next()) {
          out.writeStartObject();
          for (int i = 1; i <= rows.getMetaData().getColumnCount(); i++) {
            out.writeObjectField(rows.getMetaData().getColumnLabel(i), rows.getObject(i));
          }
          out.writeEndObject();
        }
      } else {
        statement.executeUpdate(sql);
      }
      out.writeEndArray();
      out.flush();
    }
  }
}
