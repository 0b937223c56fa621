import ij.IJ;
import ij.ImagePlus;
import ij.Prefs;
import ij.measure.ResultsTable;
import ij.plugin.filter.Binary;
import ij.plugin.filter.EDM;
import ij.plugin.filter.ParticleAnalyzer;
import ij.process.AutoThresholder;
import ij.process.ImageProcessor;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;

/** Prints the ellipses that ImageJ finds in a folder, each with the seconds its picture took. */
public class Recipe {
    public static void main(String[] args) throws Exception {
        Prefs.blackBackground = true;
        System.out.println("source,x_px,y_px,major_px,minor_px,angle_deg,seconds");
        for (Path path : Files.list(Path.of(args[0])).sorted().toArray(Path[]::new)) {
            long began = System.nanoTime();
            ResultsTable found = particles(IJ.openImage(path.toString()).getProcessor());
            double seconds = (System.nanoTime() - began) * 1e-9;
            for (int row = 0; row < found.size(); row++) {
                // ImageJ counts from a pixel's corner, and turns the other way.
                System.out.printf(Locale.ROOT, "%s,%f,%f,%f,%f,%f,%f%n", path.getFileName(),
                    found.getValue("X", row) - 0.5, found.getValue("Y", row) - 0.5,
                    found.getValue("Major", row), found.getValue("Minor", row),
                    180 - found.getValue("Angle", row), seconds);
            }
        }
        System.exit(0);
    }

    /** Otsu, Fill Holes, Watershed and Analyze Particles from 20 px of area, for dark bubbles. */
    static ResultsTable particles(ImageProcessor picture) {
        ImageProcessor gas = picture.convertToByte(true);
        gas.threshold(new AutoThresholder().getThreshold("Otsu", gas.getHistogram()));
        gas.invert();
        ImagePlus shown = new ImagePlus("gas", gas);
        Binary holes = new Binary();
        holes.setup("fill", shown);
        holes.run(gas);
        EDM split = new EDM();
        split.setup("watershed", shown);
        split.run(gas);
        gas.setThreshold(255, 255, ImageProcessor.NO_LUT_UPDATE);
        ResultsTable found = new ResultsTable();
        int columns = ParticleAnalyzer.CENTROID | ParticleAnalyzer.ELLIPSE;
        int options = ParticleAnalyzer.EXCLUDE_EDGE_PARTICLES;
        new ParticleAnalyzer(options, columns, found, 20, Double.MAX_VALUE).analyze(shown, gas);
        return found;
    }
}
