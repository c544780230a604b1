// Prints what the parser of Nextflow's strict syntax objects to in the given scripts and
// configuration files, and how many it read.
import java.io.File;
import java.util.ArrayList;
import nextflow.config.control.ConfigParser;
import nextflow.script.control.ScriptParser;
import org.codehaus.groovy.control.SourceUnit;
import org.codehaus.groovy.control.messages.SyntaxErrorMessage;

class StrictSyntax {
    public static void main(String[] paths) {
        var scripts = new ScriptParser();
        var configs = new ConfigParser();
        var sources = new ArrayList<SourceUnit>();
        for (var path : paths) {
            var file = new File(path);
            sources.add(path.endsWith(".config") ? configs.parse(file) : scripts.parse(file));
        }
        scripts.analyze();
        configs.analyze();
        for (var source : sources) {
            var collector = source.getErrorCollector();
            for (int i = 0; i < collector.getErrorCount(); i++) {
                var error = (SyntaxErrorMessage) collector.getError(i);
                System.out.println(source.getName() + ": " + error.getCause().getMessage());
            }
        }
        System.out.println("read " + sources.size());
    }
}
